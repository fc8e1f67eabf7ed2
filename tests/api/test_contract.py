import re

from contract import DOCUMENT, OPERATIONS, ROOT, Validator
from harness import DaemonTest


class Contract(DaemonTest):
    def test_the_document_is_served_and_its_schemas_are_sound(self):
        self.assertEqual(self.api.call("GET", "/openapi.json"), DOCUMENT)
        self.assertEqual(self.api.call("GET", "/healthz")["version"], DOCUMENT["info"]["version"])
        for schema in DOCUMENT["components"]["schemas"].values():
            Validator.check_schema(schema)

    def test_it_has_exactly_the_routes_and_parameters_of_the_route_table(self):
        table = (ROOT / "server/routes/table.c").read_text().replace("PAGED}", '"limit after"}')
        routes = {
            (method, path): set(query.split())
            for method, path, query in re.findall(r'"([A-Z]+)", +"(/.*?)",.* "(.*)"\}', table)
        }

        def query_of(operation):
            shared = DOCUMENT["components"]["parameters"]
            listed = [shared[p["$ref"].split("/")[-1]] if "$ref" in p else p for p in operation.get("parameters", [])]
            return {parameter["name"] for parameter in listed if parameter["in"] == "query"}

        self.assertEqual(routes, {route: query_of(operation) for route, operation in OPERATIONS.items()})
