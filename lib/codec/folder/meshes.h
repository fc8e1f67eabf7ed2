/* Finds the mesh files that a URDF refers to. A package often holds those of other robots too. */
#pragma once

#include "codec/folder/folder.h"

/* Gives a robot's body the `meshes` that its `urdf`, the text of this file, needs. A missing collision mesh
 * is a problem, and a missing visual one a warning. */
void kf_embed_referenced_meshes(kf_folder *folder, const kf_file *urdf, json_t *body);
