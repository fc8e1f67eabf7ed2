/* Scenes in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "world/world.h"

kf_scene *kf_scene_from_json(kf_field body, const kf_limits *limits);
