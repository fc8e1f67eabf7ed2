#pragma once

#define KF_VERSION "0.1.0"
