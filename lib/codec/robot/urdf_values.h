/* The values in a URDF's elements. An absent element has no attributes, and errors are sticky. */
#pragma once

#include "base/se3.h"
#include "codec/text/xml.h"

typedef struct {
    const kf_element *owner; /* The link or joint that is being read, which an error names. */
    kf_error *error;
} kf_urdf_place;

__attribute__((format(printf, 3, 4))) void kf_urdf_refuse(const kf_urdf_place *r, const kf_element *at,
                                                          const char *format, ...);

const char *kf_urdf_required(const kf_urdf_place *r, const kf_element *element, const char *tag,
                             const char *attribute);

/* Leaves the numbers as they are if the attribute is absent. */
void kf_urdf_numbers(const kf_urdf_place *r, const kf_element *element, const char *attribute, int count,
                     double *numbers);
double kf_urdf_number(const kf_urdf_place *r, const kf_element *element, const char *attribute,
                      double otherwise);

/* The same for what must not stop a URDF from being read: false, and no error, unless they are all there. */
bool kf_urdf_try_numbers(const kf_element *element, const char *attribute, int count, double *numbers);

kf_vec3 kf_urdf_vector(const kf_urdf_place *r, const kf_element *element, const char *attribute,
                       kf_vec3 otherwise);

/* The pose in an element's <origin>. A `quat_xyzw` that has a fault is passed over. */
kf_transform kf_urdf_origin(const kf_urdf_place *r, const kf_element *parent);

/* What is wrong with the `quat_xyzw` in an element's <origin>, or NULL. */
const char *kf_urdf_quaternion_fault(const kf_urdf_place *r, const kf_element *parent);

typedef struct {
    const char *kind; /* box, sphere, cylinder, capsule or mesh */
    kf_transform pose;
    kf_vec3 size; /* A box's edges, or a mesh's scale. */
    double radius, length;
    const char *reference; /* A mesh's path; NULL for the others. */
    int line;
} kf_urdf_shape;

/* What a <collision> or a <visual> holds. */
kf_urdf_shape kf_urdf_read_shape(const kf_urdf_place *r, const kf_element *holder);
