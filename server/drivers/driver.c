/* Timeouts have no thread: whoever looks at a driver first applies them, and waits end when one is due. The
 * simulated arm is likewise advanced by whoever looks. A ticker thread does so too, but lives only while the
 * arm moves or somebody follows it. */
#include "drivers/driver.h"

#include "base/clock.h"
#include "base/error.h"
#include "drivers/messages.h"
#include "runtime/log.h"
#include "runtime/stack.h"

driver *driver_new(kf_arena *arena, const driver_settings *settings, events *log)
{
    driver *d = KF_NEW(arena, driver, 1);
    d->arena = arena;
    d->settings = *settings;
    d->log = log;
    d->references = 1;
    d->link = (driver_link){.dof = settings->dof, .timeout = settings->timeout};
    d->ending = "no driver has connected";
    monitor_init(&d->monitor);
    pthread_mutex_init(&d->teaching.lock, NULL);
    return d;
}

static void free_driver(driver *d)
{
    retire_driver(d, "the driver was deleted");
    if (d->has_ticker)
        pthread_join(d->ticker, NULL);
    simulated_arm_free(d->arm);
    kf_arena_free(d->objects.arena);
    discard_recording(&d->teaching.state.recording);
    kf_arena_free(d->teaching.state.arena);
    pthread_mutex_destroy(&d->teaching.lock);
    json_decref(d->document);
    monitor_destroy(&d->monitor);
    kf_arena_free(d->arena);
}

void release_driver(driver *d)
{
    if (d && --d->references == 0)
        free_driver(d);
}

static void note_change(driver *d)
{
    d->changes++;
    monitor_wake_all(&d->monitor);
}

static void announce(const driver *d, const char *type, const char *reason)
{
    if (d->settings.is_simulated)
        return;
    events_publish(d->log, KF_OBJECT(KF_PAIR("type", type), KF_PAIR("kind", "driver"),
                                     KF_PAIR("name", d->settings.name), KF_PAIR("detail", reason)));
    log_event(LOG_INFO, reason ? "driver disconnected" : "driver connected",
              KF_OBJECT(KF_PAIR("driver", d->settings.name), KF_PAIR("reason", reason)));
}

void end_connection(driver *d, const char *reason)
{
    if (!d->link.connection)
        return;
    if (d->link.has_reported)
        announce(d, "driver.disconnected", reason);
    close_link(&d->link);
    d->ending = reason;
    d->is_lost = d->is_claimed;
    note_change(d);
}

void check_silence(driver *d)
{
    if (!d->arm && d->link.connection && kf_now() >= silent_at(&d->link))
        end_connection(d, "the driver fell silent for longer than its timeout");
}

void accept_state(driver *d, const driver_state *state)
{
    bool is_first = !d->link.has_reported;
    if (receive_state(&d->link, state, kf_now()))
        for (const state_listener *each = d->listeners; each; each = each->next)
            each->hear(each->context, &d->link.state);
    if (is_first)
        announce(d, "driver.connected", NULL);
    note_change(d);
}

static void report_arm(driver *d)
{
    accept_state(d, advance_arm(d->arm, kf_now()));
}

static double next_tick(const driver *d)
{
    return d->link.state.time + SIMULATED_PERIOD;
}

static void bring_up_to_date(driver *d)
{
    check_silence(d);
    if (d->arm && !d->is_retired && kf_now() >= next_tick(d))
        report_arm(d);
}

static bool needs_ticker(const driver *d)
{
    return d->arm && !d->is_retired && (d->is_claimed || d->listeners || is_arm_moving(d->arm));
}

static void *tick(void *context)
{
    driver *d = context;
    monitor_enter(&d->monitor);
    while (needs_ticker(d)) {
        monitor_wait(&d->monitor, next_tick(d));
        bring_up_to_date(d);
    }
    d->is_ticking = false;
    monitor_leave(&d->monitor);
    return NULL;
}

/* If no thread is to be had, the arm still moves for whoever waits for it. */
static void start_ticker(driver *d)
{
    if (d->is_ticking || !needs_ticker(d))
        return;
    if (d->has_ticker)
        pthread_join(d->ticker, NULL);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, CONNECTION_STACK);
    d->has_ticker = d->is_ticking = pthread_create(&d->ticker, &attributes, tick, d) == 0;
    pthread_attr_destroy(&attributes);
}

void place_arm(driver *d, const simulated_start *start)
{
    monitor_enter(&d->monitor);
    if (!d->is_retired) {
        simulated_arm_free(d->arm);
        d->arm = simulated_arm_new(d->settings.dof, start,
                                   kf_max(d->settings.start_tolerance, d->settings.max_tracking_error));
        open_link(&d->link, kf_now());
        d->link.lead_time = SIMULATED_LEAD_TIME;
        report_arm(d);
    }
    monitor_leave(&d->monitor);
}

void retire_driver(driver *d, const char *reason)
{
    monitor_enter(&d->monitor);
    d->is_retired = true;
    end_connection(d, reason);
    monitor_leave(&d->monitor);
}

static driver_view view_of(driver *d)
{
    bring_up_to_date(d);
    const driver_link *link = &d->link;
    driver_view view = {.condition = DRIVER_DISCONNECTED,
                        .has_state = link->has_state,
                        .state = link->state,
                        .lead_time = link->lead_time,
                        .changes = d->changes};
    const char *invalid = link->is_refused ? "the driver reports states that are invalid" : NULL;
    if (!link->connection || d->is_lost) {
        view.reason = d->ending;
    } else if (!link->has_reported) {
        view.reason = invalid ? invalid : "the driver has not reported a state yet";
    } else if (!d->arm && silent_at(link) > stale_at(link) && kf_now() >= stale_at(link)) {
        view.condition = DRIVER_STALE;
        view.reason = invalid ? invalid : "the time of the driver's states has stopped advancing";
    } else {
        view.condition = DRIVER_READY;
    }
    return view;
}

driver_view look_at_driver(driver *d)
{
    monitor_enter(&d->monitor);
    driver_view view = view_of(d);
    monitor_leave(&d->monitor);
    return view;
}

/* When the view changes though nothing is heard. */
static double next_change(const driver *d, driver_condition condition)
{
    if (condition == DRIVER_DISCONNECTED)
        return INFINITY;
    if (d->arm)
        return next_tick(d);
    return condition == DRIVER_READY ? stale_at(&d->link) : silent_at(&d->link);
}

driver_view wait_for_driver(driver *d, int64_t seen, double deadline)
{
    monitor_enter(&d->monitor);
    driver_view view = view_of(d);
    for (driver_condition first = view.condition;
         view.changes <= seen && view.condition == first && kf_now() < deadline; view = view_of(d))
        monitor_wait(&d->monitor, kf_min(deadline, next_change(d, view.condition)));
    monitor_leave(&d->monitor);
    return view;
}

void wake_driver(driver *d)
{
    monitor_enter(&d->monitor);
    note_change(d);
    monitor_leave(&d->monitor);
}

bool claim_driver(driver *d, int64_t execution, kf_error *error)
{
    const char *name = d->settings.name;
    monitor_enter(&d->monitor);
    driver_view view = view_of(d);
    bool is_free = !d->is_claimed && !d->is_being_edited,
         is_granted = is_free && view.condition == DRIVER_READY;
    if (is_granted) {
        d->is_claimed = true;
        d->execution = execution > 0 ? execution : 0;
        start_ticker(d);
    } else if (is_free) {
        kf_error_set(error, "not_connected", "driver '%s' is not connected: %s", name, view.reason);
    } else if (d->execution) {
        kf_error_set(error, "arm_busy", "execution %lld has the arm of driver '%s'; wait for it, or stop it",
                     (long long)d->execution, name);
    } else {
        kf_error_set(error, "arm_busy", "another request is %s driver '%s'",
                     d->is_claimed ? "starting an execution on" : "changing", name);
    }
    monitor_leave(&d->monitor);
    return is_granted;
}

void name_claim(driver *d, int64_t execution)
{
    monitor_enter(&d->monitor);
    d->execution = execution;
    monitor_leave(&d->monitor);
}

void unclaim_driver(driver *d)
{
    monitor_enter(&d->monitor);
    withdraw_motion(&d->link);
    if (d->execution > 0)
        d->last_execution = d->execution;
    d->execution = 0;
    d->is_claimed = d->is_lost = false;
    monitor_leave(&d->monitor);
}

static void deliver(driver *d, driver_command *command, json_t *json)
{
    driver_link *link = &d->link;
    command->id = ++link->last_id;
    command->brake_id = command->type == COMMAND_TRAJECTORY && command->brake.count > 0 ? ++link->last_id : 0;
    if (d->arm) {
        advance_arm(d->arm, kf_now());
        command_arm(d->arm, command);
        report_arm(d);
        return;
    }
    double drivers_time = link->state.time + kf_now() - link->state.received_at;
    stamp_command(json, command, drivers_time + d->settings.timeout);
    queue_command(link, command, json_incref(json));
    monitor_wake_all(&d->monitor);
}

bool send_command(driver *d, driver_command *command)
{
    json_t *json = d->settings.is_simulated ? NULL : command_to_json(command, d->settings.dof);
    monitor_enter(&d->monitor);
    check_silence(d);
    bool is_connected = d->link.has_reported && !d->is_lost;
    if (is_connected)
        deliver(d, command, json);
    monitor_leave(&d->monitor);
    json_decref(json);
    return is_connected;
}

void disconnect_driver(driver *d, const char *reason)
{
    monitor_enter(&d->monitor);
    if (d->arm)
        run_held_brake(d->arm);
    else if (!d->is_lost)
        end_connection(d, reason);
    monitor_leave(&d->monitor);
}

void add_listener(driver *d, state_listener *listener)
{
    monitor_enter(&d->monitor);
    listener->next = d->listeners;
    d->listeners = listener;
    start_ticker(d);
    monitor_leave(&d->monitor);
}

void remove_listener(driver *d, state_listener *listener)
{
    monitor_enter(&d->monitor);
    state_listener **place = &d->listeners;
    while (*place && *place != listener)
        place = &(*place)->next;
    if (*place)
        *place = listener->next;
    monitor_leave(&d->monitor);
}
