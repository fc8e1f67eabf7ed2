// Generated files of the gantry, in the forms that a lab keeps.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { recording } from "./gantry";

/** Writes `{path: content}`, and returns the path of anything under the folder. */
export function writeFolder(folder, files) {
  for (const [path, content] of Object.entries<string | Buffer>(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return (path) => join(folder, path);
}

/** Rows of time, x, y and z. One take lasts 10.2 s. */
export function take(aside, from = 0) {
  return recording(aside).frames.map(({ time, positions }) => [from + time, ...positions]);
}

const bytesOf = (array) => Buffer.from(array.buffer);
const u16 = (value) => bytesOf(Uint16Array.of(value));
const u32 = (value) => bytesOf(Uint32Array.of(value));
const u64 = (value) => bytesOf(BigUint64Array.of(BigInt(value)));
const text = (value) => Buffer.concat([u32(Buffer.byteLength(value)), Buffer.from(value)]);

export function npy(rows) {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${rows.length}, ${rows[0].length}), }`;
  const start = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(0x75)}\n`, "latin1");
  return Buffer.concat([start, bytesOf(Float64Array.from(rows.flat()))]);
}

/** A sensor_msgs/JointState in CDR, where each number is aligned to its size. */
function jointState(nanoseconds, positions) {
  let body = Buffer.alloc(0);
  const add = (bytes, size = 4) => (body = Buffer.concat([body, Buffer.alloc(-body.length & (size - 1)), bytes]));
  for (const field of [u32(Math.floor(nanoseconds / 1e9)), u32(nanoseconds % 1e9), text("\0"), u32(3)]) add(field);
  for (const name of "xyz") add(text(`${name}\0`));
  add(u32(3));
  add(bytesOf(Float64Array.from(positions)), 8);
  add(Buffer.alloc(8));
  return Buffer.concat([Buffer.of(0, 1, 0, 0), body]);
}

/** An MCAP file with joint states, from `{topic: rows}`. */
export function mcap(topics) {
  const magic = Buffer.from("\x89MCAP0\r\n", "latin1");
  const record = (opcode, ...fields) =>
    Buffer.concat([Buffer.of(opcode), u64(Buffer.concat(fields).length), ...fields]);
  const channels = Object.entries<number[][]>(topics).flatMap(([topic, rows], id) => [
    record(4, u16(id), u16(1), text(topic), text("cdr"), u32(0)),
    ...rows.map(([time, ...positions]) => {
      const stamp = Math.round((1000 + time) * 1e9);
      return record(5, u16(id), u32(0), u64(stamp), u64(stamp), jointState(stamp, positions));
    }),
  ]);
  const header = record(1, text("ros2"), text(""));
  const schema = record(3, u16(1), text("sensor_msgs/msg/JointState"), text("ros2msg"), text(""));
  return Buffer.concat([magic, header, schema, ...channels, record(15, u32(0)), record(2, Buffer.alloc(20)), magic]);
}
