/* Worlds in which some collisions are allowed, as by MoveIt's allowed collision matrix. They serve to find
 * out what is in a search's way; no plan is made in one. Each shares the memory of the world that it is made
 * from. */
#pragma once

#include "world/collision.h"

/* Allows what touches in a contact of this world. If its second body cannot move, anything may then touch
 * that body. Otherwise only the two links may touch. */
kf_world kf_world_allowing(kf_arena *arena, const kf_world *world, const kf_contact *contact);

kf_world kf_world_allowing_all(kf_arena *arena, const kf_world *world);
