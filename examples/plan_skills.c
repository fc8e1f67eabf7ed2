/* Plans a request of the REST API with libkeyframe, from skills that the daemon has exported, and prints the
 * plan as JSON. The robot and the scene are those of the first skill. A later one may be a .csv recording of
 * objects, to pick and place.
 *
 *     cc plan_skills.c -o plan_skills $(pkg-config --cflags --libs keyframe)
 *     ./plan_skills '{"skill": "pour"}' pour pour.skill.json */
#include <keyframe/keyframe.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SKILLS = 16 };

/* The text ends with a NUL. Returns NULL if the file cannot be read. */
static char *read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    long length = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    char *text = length > 0 && fseek(file, 0, SEEK_SET) == 0 ? calloc((size_t)length + 1, 1) : NULL;
    *size = text ? fread(text, 1, (size_t)length, file) : 0;
    fclose(file);
    return text;
}

int main(int count, char **arguments)
{
    int skill_count = (count - 2) / 2;
    if (count % 2 != 0 || skill_count < 1 || skill_count > MOST_SKILLS) {
        fprintf(stderr, "usage: %s REQUEST NAME FILE [NAME FILE ...]\n", arguments[0]);
        return 2;
    }
    kf_error error = {0};
    kf_robot *robot = NULL;
    kf_scene *scene = NULL;
    kf_model *models[MOST_SKILLS] = {0};
    kf_skill skills[MOST_SKILLS] = {0};
    char *texts[MOST_SKILLS] = {0};
    for (int i = 0; i < skill_count && !error.code; i++) {
        const char *path = arguments[3 + 2 * i], *ending = strrchr(path, '.');
        size_t size = 0;
        texts[i] = read_file(path, &size);
        skills[i].name = arguments[2 + 2 * i];
        if (!texts[i]) {
            error.code = "unreadable";
            snprintf(error.detail, sizeof error.detail, "%s", path);
        } else if (i > 0 && ending && strcmp(ending, ".csv") == 0) {
            skills[i].demo = texts[i];
        } else {
            skills[i].model = models[i] = kf_model_read(texts[i], size, 0, &error);
        }
        if (i == 0 && models[i]) {
            robot = kf_robot_read(texts[i], size, &error);
            scene = robot ? kf_scene_read(texts[i], size, &error) : NULL;
        }
    }

    kf_plan_inputs inputs = {.robot = robot, .scene = scene, .skills = skills, .skill_count = skill_count};
    kf_plan *plan =
        error.code ? NULL : kf_plan_from_json(&inputs, arguments[1], strlen(arguments[1]), &error);
    if (plan) {
        char *json = kf_plan_write(plan);
        puts(json);
        free(json);
    } else {
        fprintf(stderr, "%s: %s %s\n", error.code, error.detail, error.pointer);
    }
    int status = !plan || kf_plan_failure(plan);
    kf_plan_free(plan);
    for (int i = 0; i < skill_count; i++) {
        kf_model_free(models[i]);
        free(texts[i]);
    }
    kf_scene_free(scene);
    kf_robot_free(robot);
    return status;
}
