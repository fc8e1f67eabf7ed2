/* Reading the inputs, learning and planning, with ten times as much of one thing. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "bench/speed/parts.h"
#include "learn/recording.h"

enum { FACTOR = 10, REPEATS = 5 };
static const double MOST_GROWTH = 12, JITTER = 0.002; /* rad */

typedef struct {
    int frames, demonstrations, obstacles;
} sizes;

typedef struct {
    double time, memory; /* s, kB */
} cost;

static const char *closed(FILE *stream, char **text)
{
    fclose(stream);
    return kf_arena_defer(scratch(), free, *text);
}

/* As CSV, resampled to this many frames, with a little noise. */
static const char *recording_like(const kf_recording *demonstrated, int frames, kf_random *random)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    for (int j = 0; j < demonstrated->dof; j++)
        fprintf(out, "%s,", demonstrated->joint_names[j]);
    fputs("constraints", out);
    for (int i = 0; i < frames; i++) {
        double place = (double)i / frames * (demonstrated->frame_count - 1), q[KF_MAX_JOINTS];
        const double *before = KF_ROW(demonstrated->positions, (int)place, demonstrated->dof);
        kf_joints_between(demonstrated->dof, before, before + demonstrated->dof, place - floor(place), q);
        fputc('\n', out);
        for (int j = 0; j < demonstrated->dof; j++)
            fprintf(out, "%.5f,", q[j] + kf_random_between(random, -JITTER, JITTER));
        for (int label = 0; label < demonstrated->labels.count; label++)
            if (demonstrated->annotations[(int)place] & KF_BIT(label))
                fprintf(out, "%s ", demonstrated->labels.items[label]);
    }
    return closed(out, &text);
}

/* Small boxes all over the table, and all over a ceiling. */
static const char *clutter(int count, kf_random *random)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    fputs("{\"obstacles\": [", out);
    for (int i = 0; i < count; i++) {
        double x = kf_random_between(random, 0.4, 1.2), y = kf_random_between(random, -0.75, 0.75);
        fprintf(out,
                "%s{\"name\": \"%d\", \"shape\": \"box\", \"size\": [0.03, 0.03, 0.03], \"pose\": "
                "{\"position\": [%f, %f, %f]}}",
                i ? "," : "", i, x, y, i % 2 ? 0.9 : -0.3);
    }
    fputs("]}", out);
    return closed(out, &text);
}

static double memory_figure(const char *name)
{
    char line[256];
    double kilobytes = NAN;
    FILE *status = kf_allocated(fopen("/proc/self/status", "r"));
    while (fgets(line, sizeof line, status))
        if (strncmp(line, name, strlen(name)) == 0)
            kilobytes = strtod(line + strlen(name), NULL);
    fclose(status);
    return kilobytes;
}

/* Gives free memory back, and restarts the kernel's record of the most that was resident. */
static double reset_peak_memory(void)
{
    malloc_trim(0);
    FILE *control = kf_allocated(fopen("/proc/self/clear_refs", "w"));
    fputs("5", control);
    fclose(control);
    return memory_figure("VmRSS:");
}

static cost read_learn_and_plan(const task *t, const char *const *texts, int count, const char *scene_text)
{
    kf_recording **recordings = KF_NEW(scratch(), kf_recording *, count);
    kf_learn_settings settings = kf_learn_defaults();
    kf_plan_options options = kf_plan_defaults();
    kf_error error = {0};
    double before = reset_peak_memory(), began = kf_now();
    for (int i = 0; i < count && !error.code; i++)
        recordings[i] = kf_recording_read(t->robot, texts[i], strlen(texts[i]), &error);
    require(&error);
    kf_scene *scene = kf_scene_read(scene_text, strlen(scene_text), &error);
    require(&error);
    kf_model *model = kf_model_learn(t->robot, t->constraints, (const kf_recording *const *)recordings, count,
                                     &settings, &error);
    require(&error);
    kf_plan *plan = kf_plan_skill(t->robot, scene, model, &options, &error);
    require(plan ? &plan->failure : &error);
    cost spent = {kf_now() - began, memory_figure("VmHWM:") - before};
    kf_plan_free(plan);
    kf_model_free(model);
    kf_scene_free(scene);
    for (int i = 0; i < count; i++)
        kf_recording_free(recordings[i]);
    return spent;
}

static cost cost_of(const task *t, sizes of)
{
    kf_random random = {1};
    const char **texts = KF_NEW(scratch(), const char *, of.demonstrations),
               *scene = clutter(of.obstacles, &random);
    for (int i = 0; i < of.demonstrations; i++)
        texts[i] = recording_like(t->recordings.items[i % t->recordings.count], of.frames, &random);
    figures times = {0}, memories = {0};
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        cost spent = read_learn_and_plan(t, texts, of.demonstrations, scene);
        note(&times, spent.time);
        note(&memories, spent.memory);
    }
    cost typical = {quantile(&times, 0.5), quantile(&memories, 0.5)};
    printf("  %6d frames, %3d demonstrations, %5d obstacles%12.1f%12.1f\n", of.frames, of.demonstrations,
           of.obstacles, 1e3 * typical.time, typical.memory / 1e3);
    return typical;
}

void time_growth(void)
{
    task t = task_in(SHARED "/pouring", demonstrator(0));
    /* Each begins large enough that what grows is most of the cost. */
    const struct {
        const char *name;
        sizes small, large;
    } CASES[] = {{"frames", {10000, 3, 10}, {10000 * FACTOR, 3, 10}},
                 {"demonstrations", {500, 30, 10}, {500, 30 * FACTOR, 10}},
                 {"obstacles", {500, 3, 2000}, {500, 3, 2000 * FACTOR}}};
    printf("\n%-52s%12s%12s\n", "Growth of reading, learning and planning", "ms", "peak MB");
    for (int i = 0; i < KF_COUNT(CASES); i++) {
        cost small = cost_of(&t, CASES[i].small), large = cost_of(&t, CASES[i].large);
        double time = large.time / small.time, memory = large.memory / small.memory;
        judge(time <= MOST_GROWTH && memory <= MOST_GROWTH,
              "ten times the %s at most %.0fx; time is %.1fx, memory %.1fx", CASES[i].name, MOST_GROWTH, time,
              memory);
    }
}
