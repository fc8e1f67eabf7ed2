/* XML as a tree of elements and attributes, by expat. Text content is dropped: URDF and SRDF have none. */
#pragma once

#include "codec/common/limits.h"

typedef struct kf_element {
    const char *name;
    const char **attributes; /* Names and values in turn, then NULL. */
    int line;
    struct kf_element *parent, *first_child, *last_child, *next;
} kf_element;

/* Takes UTF-8, whatever its declaration says. Refuses entities and xacro. Errors have the given code. */
const kf_element *kf_xml_parse(kf_arena *arena, const char *text, const char *code, const kf_limits *limits,
                               kf_error *error);

/* The same, but xacro is read as it stands. */
const kf_element *kf_xacro_parse(kf_arena *arena, const char *text, const kf_limits *limits, kf_error *error);

/* Records that the file must be expanded first. */
void kf_refuse_xacro(int line, kf_error *error);

/* All three accept NULL, and return NULL for none. */
const char *kf_attribute(const kf_element *element, const char *name);
const kf_element *kf_child(const kf_element *element, const char *name);
const kf_element *kf_sibling(const kf_element *element); /* The next one of the same name. */
