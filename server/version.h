#pragma once

#define KEYFRAMED_VERSION "0.1.0"
