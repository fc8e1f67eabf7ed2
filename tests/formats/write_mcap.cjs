// Writes the messages that write.py gives on standard input as an MCAP file. Usage: write_mcap.cjs FILE
const fs = require("node:fs");

let McapWriter, parse, MessageWriter;
try {
  ({ McapWriter } = require("@mcap/core"));
  ({ parse } = require("@foxglove/rosmsg"));
  ({ MessageWriter } = require("@foxglove/rosmsg2-serialization"));
} catch (error) {
  if (error.code !== "MODULE_NOT_FOUND") throw error;
  process.exit(3);
}

const FIELDS = {
  "builtin_interfaces/Time": "int32 sec\nuint32 nanosec",
  "std_msgs/Header": "builtin_interfaces/Time stamp\nstring frame_id",
  "std_msgs/Float64": "float64 data",
  "std_msgs/String": "string data",
  "sensor_msgs/JointState":
    "std_msgs/Header header\nstring[] name\nfloat64[] position\nfloat64[] velocity\nfloat64[] effort",
  "geometry_msgs/Vector3": "float64 x\nfloat64 y\nfloat64 z",
  "geometry_msgs/Quaternion": "float64 x\nfloat64 y\nfloat64 z\nfloat64 w",
  "geometry_msgs/Transform": "geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation",
  "geometry_msgs/TransformStamped":
    "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/Transform transform",
  "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
};

// A type's fields, and then those of the types that it uses.
function definitionOf(type) {
  const types = new Set([type]);
  for (const each of types) for (const used of FIELDS[each].match(/\w+\/\w+/g) ?? []) types.add(used);
  const part = (each) => (each === type ? "" : `${"=".repeat(80)}\nMSG: ${each}\n`) + FIELDS[each];
  return [...types].map(part).join("\n");
}

async function main() {
  const pieces = [];
  let size = 0n;
  const write = async (bytes) => {
    pieces.push(Buffer.from(bytes));
    size += BigInt(bytes.length);
  };
  const writer = new McapWriter({ writable: { write, position: () => size }, chunkSize: 2048 });
  await writer.start({ profile: "ros2", library: "generated" });
  const channels = new Map();
  for (const { topic, type, time, fields } of JSON.parse(fs.readFileSync(0, "utf8"))) {
    const definition = definitionOf(type);
    if (!channels.has(topic)) {
      const schema = { name: type.replace("/", "/msg/"), encoding: "ros2msg", data: Buffer.from(definition) };
      const schemaId = await writer.registerSchema(schema);
      channels.set(topic, await writer.registerChannel({ schemaId, topic, messageEncoding: "cdr", metadata: new Map() }));
    }
    const data = new MessageWriter(parse(definition, { ros2: true })).writeMessage(fields);
    const logTime = BigInt(time);
    await writer.addMessage({ channelId: channels.get(topic), sequence: 0, logTime, publishTime: logTime, data });
  }
  await writer.end();
  fs.writeFileSync(process.argv[2], Buffer.concat(pieces));
}

main();
