/* One arm, as the rest of the daemon sees it. Simulated and external drivers look the same from here.
 *
 * A driver reports states and is sent commands. Anyone may look at it, but only the one execution that has
 * claimed it sends commands. Each function takes the driver's lock for a moment, and none touches the disk.
 * The caller holds a reference: see registry.h. */
#pragma once

#include <stdatomic.h>

#include "drivers/link.h"
#include "drivers/simulated_arm.h"
#include "drivers/teaching_state.h"
#include "runtime/events.h"
#include "runtime/monitor.h"
#include "world/object_pose.h"

/* These never change. Saving a driver with other settings makes a new one, which a claim prevents. */
typedef struct {
    const char *name, *robot;
    const char *scene; /* NULL if it names none. */
    bool is_simulated;
    double max_tracking_error, start_tolerance; /* rad or m */
    double timeout;                             /* s */
    /* The robot cannot be replaced by one with other joints, nor at all during a claim. */
    int dof;
    const char **joint_names;
} driver_settings;

/* Hears each state whose time advances, on the thread that reports it, with the driver's lock held. So it
 * must be quick, and call none of the functions below. */
typedef struct state_listener {
    void (*hear)(void *context, const driver_state *state);
    void *context;
    struct state_listener *next; /* The driver's. */
} state_listener;

/* See object_poses.h. */
typedef struct {
    kf_arena *arena; /* NULL while there are none. */
    KF_LIST(struct observed_object *) list, spare;
    int64_t revision;
} observed_objects;

typedef struct {
    kf_arena *arena; /* Only its maker allocates from it. */
    driver_settings settings;
    events *log;
    atomic_int references;

    /* The closing that the tip's gripper has last taken something with; else it is not closed. Only the
     * execution that has claimed the driver uses this. */
    kf_gripper_state grasp;

    monitor monitor;                   /* Guards all that follows. */
    int64_t changes;                   /* Counts states, disconnections and calls of wake_driver. */
    int64_t execution, last_execution; /* Ids, or 0. */
    state_listener *listeners;
    json_t *document;      /* As it is stored. */
    int64_t row, revision; /* Of that resource. */

    /* The rest is for drivers/ alone. */
    observed_objects objects;
    struct {
        pthread_mutex_t lock; /* See teaching.h. */
        state_listener listener;
        teaching_state state;
    } teaching;
    driver_link link;
    const char *ending; /* Why the last connection ended. */
    bool is_claimed, is_being_edited;
    bool is_lost; /* The connection that was claimed has ended. */
    bool is_retired;
    simulated_arm *arm; /* NULL for an external driver. */
    pthread_t ticker;   /* It advances that arm. */
    bool has_ticker, is_ticking;
} driver;

typedef enum {
    DRIVER_READY,       /* Its state is younger than its timeout. */
    DRIVER_STALE,       /* It still reports, but its time has not advanced for that long. */
    DRIVER_DISCONNECTED /* While it is claimed, this is final: a later connection does not count. */
} driver_condition;

typedef struct {
    driver_condition condition;
    const char *reason; /* Unless it is ready, why not. A constant clause: "the driver fell silent". */
    bool has_state;
    driver_state state; /* The newest, even if it is stale or of a connection that has ended. */
    double lead_time;   /* How long before a splice the driver must have it, s. */
    int64_t changes;
} driver_view;

driver_view look_at_driver(driver *d);

/* Waits until `changes` is past `seen`, the condition worsens, or the deadline, a time of kf_now(). */
driver_view wait_for_driver(driver *d, int64_t seen, double deadline);

/* Ends such waits. For a stop, a changed scene, a moved object or a finished plan: set your flag first. */
void wake_driver(driver *d);

/* Takes the arm for one execution. Fails as arm_busy, or as not_connected unless it is ready. If the id is
 * not known yet, give -1, and name it later. */
bool claim_driver(driver *d, int64_t execution, kf_error *error);
void name_claim(driver *d, int64_t execution);

/* Drops the commands that the driver has not fetched. A positive id becomes its `last_execution`. */
void unclaim_driver(driver *d);

/* Copies the command to the driver, and sets its ids, which rise. It expires after the driver's timeout.
 * Returns false if the claimed connection has ended. The answer comes in a later state's `command`. */
bool send_command(driver *d, driver_command *command);

/* Ends an external driver's connection, so that it runs the brake that it holds, and connects again at rest.
 * A simulated arm just runs that brake. `reason` is a constant. */
void disconnect_driver(driver *d, const char *reason);

/* The listener stays the caller's. A simulated arm reports 100 states a second while it moves, is claimed or
 * has a listener, and otherwise none. */
void add_listener(driver *d, state_listener *listener);
void remove_listener(driver *d, state_listener *listener);

/* For drivers/. The new driver takes over the arena, which holds its settings' texts. It has one reference.
 */
driver *driver_new(kf_arena *arena, const driver_settings *settings, events *log);
void release_driver(driver *d);

/* Connects a simulated driver, and puts its arm at rest there. */
void place_arm(driver *d, const simulated_start *start);

/* Disconnects it for good. */
void retire_driver(driver *d, const char *reason);

/* These three are called with the lock held. The first ends a connection that has been silent too long. */
void check_silence(driver *d);
void end_connection(driver *d, const char *reason);
void accept_state(driver *d, const driver_state *state);
