#pragma once

#define KF_VERSION "0.2.0"
