/* SQLite on an uploaded bag, in a confined process. */
#pragma once

#include "codec/common/limits.h"
#include "runtime/confined.h"

extern const confined_job BAG_JOB;

/* The database and its log must be in memory. */
kf_bag_querier query_bag_apart;
