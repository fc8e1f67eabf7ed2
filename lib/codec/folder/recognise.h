/* What a file is. Its content decides; its name counts only where the content says nothing, so that a broken
 * task.json or recording is refused with its cause rather than passed over. */
#pragma once

#include "codec/folder/folder.h"

/* Sets the file's kind, and for KF_FILE_OTHER why it is left out. */
void kf_recognise_file(const kf_folder *folder, kf_file *file);
