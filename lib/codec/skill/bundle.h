/* What marks an exported skill. The daemon writes and imports the whole of one, and the library reads its
 * parts. */
#pragma once

#define KF_BUNDLE_FORMAT "keyframed-skill"
enum { KF_BUNDLE_VERSION = 1 };
