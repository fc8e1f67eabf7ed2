/* Assimp, in a confined process. */
#pragma once

#include "codec/common/mesh_import.h"
#include "runtime/confined.h"

extern const confined_job MESH_JOB;

kf_mesh_importer import_mesh_apart;
