/* Puts all series on one clock.
 *
 * A message has up to two times. Its log time is on the recorder's clock, and is late by an uneven delay. Its
 * stamp is exact, but on its publisher's clock, which may be another computer's or a simulator's; and many
 * publishers leave it at zero. So the clock is the stamps of one series, the arm's, where those are sound.
 * That series also says what the clock read at each log time, which places the messages that have no stamps
 * on it.
 */
#pragma once

#include "codec/recording/ros/log.h"

/* Sets the time of every sample, and the log's range. The reference's first sample is at its log time.
 * Returns whether its stamps are the clock; otherwise the log times are. */
bool kf_set_clock(kf_ros_log *log, const kf_series *reference);
