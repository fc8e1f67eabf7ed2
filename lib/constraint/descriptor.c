#include "constraint/descriptor.h"

#include "constraint/types/all.h"

#define DESCRIPTOR(type, name, unit, shape, place) \
    [type] = {name##_parameters, name##_standardize, shape, unit, place},
static const kf_constraint_descriptor DESCRIPTORS[] = {KF_CONSTRAINT_TYPES(DESCRIPTOR)};

const kf_constraint_descriptor *kf_descriptor_of(kf_constraint_type type)
{
    return (int)type < KF_COUNT(DESCRIPTORS) ? &DESCRIPTORS[type] : NULL;
}
