import json
from concurrent.futures import ThreadPoolExecutor

from contract import validate
from harness import DaemonTest

EMPTY = {"obstacles": []}


class Events(DaemonTest):
    def follow(self, query="", headers=None):
        """The events of a stream, one at a time."""
        connection = self.api.connect()
        self.addCleanup(connection.close)
        connection.request("GET", f"/v1/events{query}", headers=headers or {})
        response = connection.getresponse()
        self.assertEqual(response.headers["Content-Type"], "text/event-stream")

        def read():
            for line in response:
                if line.startswith(b"id: "):
                    event = json.loads(response.readline().removeprefix(b"data: "))
                    validate(event, {"$ref": "#/components/schemas/Event"})
                    self.assertEqual(line.decode(), f"id: {event['id']}\n")
                    yield event

        return read()

    def test_a_stream_tells_of_changes_and_resumes_where_it_was_left(self):
        events = self.follow()
        saved = self.api.send("PUT", "/v1/scenes/a", EMPTY)
        first = next(events)
        self.assertEqual((first["type"], first["name"], first["etag"]), ("scene.saved", "a", saved.etag))
        self.api.call("DELETE", "/v1/scenes/a")
        for resumed in (self.follow(headers={"Last-Event-ID": first["id"]}), self.follow(f"?after={first['id']}")):
            self.assertEqual(next(resumed)["type"], "scene.deleted")

    def test_a_plan_reports_its_progress(self):
        request = self.api.endless_request()
        events = self.follow()
        self.api.call("POST", "/v1/plans", request)
        self.assertEqual([next(events)["type"] for _ in range(3)], ["plan.queued", "plan.running", "plan.progress"])
        self.api.call("POST", "/v1/plans/1/cancel")
        self.assertEqual(next(event["type"] for event in events if event["type"] != "plan.progress"), "plan.cancelled")

    def test_a_long_poll_waits_for_its_own_skill(self):
        url = self.api.teach("pour")
        cursor = self.api.call("GET", "/v1/events/poll")["next"]
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(self.api.call, "GET", f"/v1/events/poll?skill=pour&after={cursor}&wait=120")
            self.api.teach("other")
            self.api.edit(url, "high", 1, 2)
            page = waiting.result()
        self.assertEqual([(event["type"], event["skill"]) for event in page["events"]], [("edit.saved", "pour")])
        self.assertEqual(self.api.call("GET", f"/v1/events/poll?after={page['next']}&wait=0")["events"], [])

    def test_after_a_restart_a_client_is_told_to_read_everything_again(self):
        cursor = self.api.call("GET", "/v1/events/poll")["next"]
        self.api.call("PUT", "/v1/scenes/a", EMPTY)
        self.api.stop()
        self.api = self.start("test.db")
        self.assertEqual(next(self.follow(f"?after={cursor}"))["type"], "reset")
