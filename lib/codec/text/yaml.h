/* YAML as a tree, by libyaml. An alias is the node that it names, and merge keys (<<) are resolved. */
#pragma once

#include "base/arena.h"
#include "codec/common/limits.h"

typedef enum { KF_YAML_SCALAR, KF_YAML_SEQUENCE, KF_YAML_MAPPING } kf_yaml_kind;

typedef struct {
    const char *key; /* NULL for an item of a sequence. */
    int line;        /* Of the key. */
    const struct kf_yaml_node *value;
} kf_yaml_entry;

typedef struct kf_yaml_node {
    kf_yaml_kind kind;
    int line;
    const char *text; /* Of a scalar; "" for the others. */
    const char *tag;  /* A scalar's own, such as "!degrees". NULL for none, and for YAML's standard ones. */
    KF_LIST(kf_yaml_entry) entries;
} kf_yaml_node;

/* Takes UTF-8 with one document, and refuses a key that is given twice. What aliases stand for counts towards
 * the limits. Errors name the line. */
const kf_yaml_node *kf_yaml_parse(kf_arena *arena, const char *text, const kf_limits *limits,
                                  kf_error *error);

/* Accepts NULL, and returns NULL for none. */
const kf_yaml_node *kf_yaml_member(const kf_yaml_node *mapping, const char *key);

/* Records an error that begins with the line, and returns false. */
bool kf_yaml_refuse(kf_error *error, int line, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
