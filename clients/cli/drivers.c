/* kfctl driver. */
#include "drivers.h"

#include <string.h>

const char *choose_driver(session *s, bool will_move)
{
    if (s->flags.driver)
        return s->flags.driver;
    const json_t *all = fetch_all(s, "/v1/drivers"), *only = json_array_get(all, 0);
    if (!only)
        quit(EXIT_USAGE, "there is no driver; `kfctl driver sim --robot NAME` makes a simulated one");
    if (json_array_size(all) > 1)
        quit(EXIT_USAGE, "there are several drivers, so give one with --driver; see `kfctl list drivers`");
    if (will_move && strcmp(text_of(only, "kind"), "simulated") != 0)
        quit(EXIT_USAGE, "a real arm must be named: give --driver %s", text_of(only, "name"));
    return text_of(only, "name");
}

int put_driver(session *s, char **arguments)
{
    const flags *f = &s->flags;
    json_t *body = f->request ? json_argument(s, f->request) : json_object();
    json_object_update_new(body, KF_OBJECT(KF_PAIR("robot", f->robot), KF_PAIR("kind", f->kind),
                                           KF_PAIR("scene", f->scene),
                                           KF_PAIR("start", optional_joints(s, "--start", f->start))));
    if (!json_object_get(body, "robot"))
        quit(EXIT_USAGE, "give the driver's --robot");
    if (!json_object_get(body, "kind"))
        json_object_set_new(body, "kind", json_string("simulated"));
    const json_t *driver = send_json(s, "PUT", PATH(s, "drivers", arguments[0]), body);
    print_as_json(s, driver);
    report(s, "%s driver '%s' of robot '%s' %s", text_of(driver, "kind"), arguments[0],
           text_of(driver, "robot"),
           json_is_true(json_object_get(driver, "connected")) ? "is connected"
                                                              : "waits for its program to connect");
    return 0;
}
