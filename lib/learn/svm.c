#include "learn/svm.h"

#include <cblas.h>
#include <libsvm/svm.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/joints.h"
#include "learn/distances.h"

enum { ROWS_AT_ONCE = 32, FAR_ROWS = 32 };
static const double PENALTY = 100, TOLERANCE = 0.1, CACHE_MEGABYTES = 32;
static const double NEGLIGIBLE_EXPONENT = 16;

static void print_nothing(const char *text)
{
    (void)text;
}

static void silence(void)
{
    svm_set_print_string_function(print_nothing);
}

/* It ends with negative rows that are far from the rest and from each other, in a dimension of their own. A
 * row's own weight could make it negative, but for this many it is cheaper to make the offset so. */
static struct svm_problem problem_of(kf_arena *arena, int width, const double *rows, const bool *is_positive,
                                     int count, double gamma)
{
    int total = count + FAR_ROWS;
    struct svm_problem problem = {total, KF_NEW(arena, double, total),
                                  kf_arena_alloc(arena, (size_t)total, sizeof(void *))};
    for (int i = 0; i < total; i++) {
        struct svm_node *node = problem.x[i] = KF_NEW(arena, struct svm_node, width + 1);
        problem.y[i] = i < count && is_positive[i] ? 1 : -1;
        for (int j = 0; i < count && j < width; j++)
            *node++ = (struct svm_node){j + 1, KF_ROW(rows, i, width)[j]};
        if (i >= count)
            *node++ = (struct svm_node){width + 1, (i - count + 1) * sqrt(4 * NEGLIGIBLE_EXPONENT / gamma)};
        node->index = -1;
    }
    return problem;
}

kf_svm kf_svm_train(kf_arena *arena, int width, const double *rows, const bool *is_positive, int count,
                    double gamma)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, silence);
    kf_arena *scratch = kf_arena_new();
    struct svm_problem problem = problem_of(scratch, width, rows, is_positive, count, gamma);
    struct svm_model *model = svm_train(&problem, &(struct svm_parameter){.svm_type = C_SVC,
                                                                          .kernel_type = RBF,
                                                                          .gamma = gamma,
                                                                          .cache_size = CACHE_MEGABYTES,
                                                                          .eps = TOLERANCE,
                                                                          .C = PENALTY,
                                                                          .shrinking = 1});
    /* LIBSVM's value is positive for whichever label it lists first. */
    double sign = model->label[0];
    kf_svm svm = {.width = width,
                  .gamma = gamma,
                  .offset = -sign * model->rho[0],
                  .vectors = KF_NEW(arena, double, model->l *width),
                  .weights = KF_NEW(arena, double, model->l),
                  .sources = KF_NEW(arena, int, model->l)};
    for (int i = 0; i < model->l; i++) {
        int source = model->sv_indices[i] - 1;
        if (source >= count)
            continue;
        kf_joints_copy(width, KF_ROW(rows, source, width), KF_ROW(svm.vectors, svm.count, width));
        svm.weights[svm.count] = sign * model->sv_coef[0][i];
        svm.sources[svm.count++] = source;
    }
    svm_free_and_destroy_model(&model);
    kf_arena_free(scratch);
    return svm;
}

/* `terms` has room for a number for each row and vector. */
static void evaluate_some(const kf_svm *svm, const double *rows, int count, double *terms, double *values,
                          double *gradients)
{
    int width = svm->width;
    kf_squared_distances(width, rows, count, svm->vectors, svm->count, terms);
    for (int i = 0; i < count; i++) {
        double *term = KF_ROW(terms, i, svm->count), sum = 0;
        for (int k = 0; k < svm->count; k++) {
            double exponent = svm->gamma * term[k];
            term[k] = exponent < NEGLIGIBLE_EXPONENT ? svm->weights[k] * expf((float)-exponent) : 0;
            sum += term[k];
        }
        values[i] = svm->offset + sum;
        for (int j = 0; gradients && j < width; j++)
            KF_ROW(gradients, i, width)[j] = sum * KF_ROW(rows, i, width)[j];
    }
    /* The gradient is the sum of 2 gamma term (vector - row). */
    if (gradients)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, width, svm->count, 2 * svm->gamma,
                    terms, svm->count, svm->vectors, width, -2 * svm->gamma, gradients, width);
}

void kf_svm_evaluate(const kf_svm *svm, const double *rows, int count, double *values, double *gradients)
{
    double *terms = kf_allocated(malloc((size_t)ROWS_AT_ONCE * (size_t)svm->count * sizeof *terms));
    for (int first = 0; first < count; first += ROWS_AT_ONCE)
        evaluate_some(svm, KF_ROW(rows, first, svm->width), kf_min_int(ROWS_AT_ONCE, count - first), terms,
                      values + first, gradients ? KF_ROW(gradients, first, svm->width) : NULL);
    free(terms);
}
