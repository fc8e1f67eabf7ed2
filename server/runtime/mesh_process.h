/* Assimp can crash, spin or take all memory on a malformed file. So each mesh is read by a new process: this
 * program again, with no environment, bounds on its memory and time, and no way to open a file. */
#pragma once

#include "codec/common/mesh_import.h"

kf_mesh_importer import_mesh_apart;

/* Call first in main. In such a process it does the reading, and does not return. */
void serve_as_mesh_process(int count, char **arguments);
