"""Writes bags by their formats' specifications, for tests, fuzzing seeds and benchmarks.

A message is (topic, type, log time in ns, bytes). The writers stream, so a bag may be far larger than memory.
"""

import bz2
import ctypes
import io
import sqlite3
import struct
import tarfile
import zipfile
import zlib
from contextlib import closing
from functools import cache

EPOCH = 1_700_000_000_123_456_789
MCAP_MAGIC = b"\x89MCAP0\r\n"


@cache
def library(name):
    return ctypes.CDLL(f"lib{name}.so.1")


def compress(method, data):
    if method in ("", "none", "bz2"):
        return bz2.compress(data, 1) if method == "bz2" else data
    size, room = ctypes.c_size_t(len(data)), ctypes.c_size_t(len(data) + len(data) // 8 + 1024)
    function = library("zstd").ZSTD_compress if method == "zstd" else library("lz4").LZ4F_compressFrame
    function.restype, packed = ctypes.c_size_t, ctypes.create_string_buffer(room.value)
    return ctypes.string_at(packed, function(packed, room, data, size, 1 if method == "zstd" else None))


def sized(data):
    data = data.encode() if isinstance(data, str) else data
    return struct.pack("<I", len(data)) + data


def joint_state(time, names, positions, is_ros1=False):
    """A message on /joint_states, in ROS 1's encoding or in CDR."""
    stamp, values = struct.pack("<II", *divmod(time, 10**9)), struct.pack(f"<{len(positions)}d", *positions)
    count = struct.pack("<I", len(names))
    if is_ros1:
        body = bytes(4) + stamp + sized("") + count + b"".join(map(sized, names)) + count + values + bytes(8)
        return "/joint_states", "sensor_msgs/JointState", time, body
    body = stamp + sized("\0") + bytes(3) + count
    body += b"".join(sized(f"{name}\0") + bytes(-(len(name) + 1) % 4) for name in names) + count
    body += bytes(-len(body) % 8) + values + bytes(8)
    return "/joint_states", "sensor_msgs/msg/JointState", time, b"\0\1\0\0" + body


def with_images(messages, image, every):
    """An image, which nothing decodes, goes 1 ms before the first message and each `every`th after it."""
    for number, message in enumerate(messages):
        if number % every == 0:
            yield "/camera/image", message[1].replace("JointState", "Image"), message[2] - 10**6, image
        yield message


def in_chunks(records, size):
    chunk, total = [], 0
    for record in records:
        chunk.append(record)
        total += len(record)
        if total >= size:
            yield b"".join(chunk)
            chunk, total = [], 0
    if chunk:
        yield b"".join(chunk)


def mcap_record(opcode, *parts):
    return b"".join([struct.pack("<BQ", opcode, sum(map(len, parts))), *parts])


def mcap(messages, compression="", chunk_size=2000, has_crcs=True, has_summary=True):
    """Yields the file in pieces. With a compression of None it has no chunks."""
    channels, count = {}, 0

    def records():
        nonlocal count
        for topic, kind, time, data in messages:
            if topic not in channels:
                number = channels[topic] = struct.pack("<H", len(channels) + 1)
                encoding = "cdr" if "/msg/" in kind else "ros1"
                yield mcap_record(3, number, sized(kind), sized(""), sized(""))
                yield mcap_record(4, number, number, sized(topic), sized(encoding), sized(""))
            count += 1
            yield mcap_record(5, channels[topic], struct.pack("<IQQ", count, time, 0), data)

    def data_section():
        yield MCAP_MAGIC + mcap_record(1, sized(""), sized("generated"))
        for chunk in in_chunks(records(), chunk_size):
            if compression is not None:
                head = struct.pack("<QQQI", 0, 0, len(chunk), zlib.crc32(chunk) if has_crcs else 0)
                packed = compress(compression, chunk)
                chunk = mcap_record(6, head, sized(compression), struct.pack("<Q", len(packed)), packed)
            yield chunk

    crc, size = 0, 0
    for piece in data_section():
        crc, size = zlib.crc32(piece, crc) if has_crcs else 0, size + len(piece)
        yield piece
    yield mcap_record(15, struct.pack("<I", crc))
    if has_summary:
        yield mcap_record(11, struct.pack("<Q", count), bytes(38))
    yield mcap_record(2, struct.pack("<QQI", size + 13 if has_summary else 0, 0, 0)) + MCAP_MAGIC


def mcap_bytes(messages, **options):
    return b"".join(mcap(messages, **options))


def read_plain_mcap(data):
    """The messages of a file without chunks, such as an extract."""
    assert data[:8] == data[-8:] == MCAP_MAGIC
    offset, types, channels, messages = 8, {}, {}, []
    while offset < len(data) - 8:
        opcode, size = struct.unpack_from("<BQ", data, offset)
        body, offset = data[offset + 9:offset + 9 + size], offset + 9 + size
        if opcode == 3:
            types[body[:2]] = body[6:6 + struct.unpack_from("<I", body, 2)[0]].decode()
        elif opcode == 4:
            channels[body[:2]] = body[8:8 + struct.unpack_from("<I", body, 4)[0]].decode(), types[body[2:4]]
        elif opcode == 5:
            messages.append((*channels[body[:2]], struct.unpack_from("<Q", body, 6)[0], body[22:]))
    return messages


def fields(**values):
    return b"".join(sized(f"{name}=".encode() + value) for name, value in values.items())


def rosbag_record(op, data, **values):
    return sized(fields(op=bytes([op]), **values)) + sized(data)


def write_rosbag(file, messages, compression="none", chunk_size=2000, is_closed=True):
    """A bag that is not closed is as a killed recorder leaves it: with no index, and no sizes in its last chunk.

    A message may have the node that published it as a fifth item."""
    connections, count = {}, 0

    def records():
        nonlocal count
        for topic, kind, time, data, *node in messages:
            key = topic, *node
            if key not in connections:
                connections[key] = struct.pack("<I", len(connections))
                about = fields(topic=b"/unmapped", type=kind.encode(), message_definition=b"#" * 1100)
                about += fields(callerid=node[0].encode()) if node else b""
                yield rosbag_record(7, about, conn=connections[key], topic=topic.encode())
            count += 1
            yield rosbag_record(2, data, conn=connections[key], time=struct.pack("<II", *divmod(time, 10**9)))

    def header(index_start, chunks):
        values = {"index_pos": struct.pack("<Q", index_start), "chunk_count": struct.pack("<I", chunks)}
        return b"#ROSBAG V2.0\n" + rosbag_record(3, b" " * 16, **values)

    def chunk_record(data, size):
        return rosbag_record(5, data, compression=compression.encode(), size=struct.pack("<I", size))

    file.write(header(0, 0))
    counts = [0]
    for chunk in in_chunks(records(), chunk_size):
        last_start, packed = file.tell(), compress(compression, chunk)
        file.write(chunk_record(packed, len(chunk)))
        counts.append(count)
    if not is_closed:
        file.seek(last_start)
        file.write(chunk_record(b"", 0))
        return
    index_start = file.tell()
    for before, after in zip(counts, counts[1:]):
        file.write(rosbag_record(6, struct.pack("<II", 0, after - before)))
    file.seek(0)
    file.write(header(index_start, len(counts) - 1))


def rosbag(messages, **options):
    file = io.BytesIO()
    write_rosbag(file, messages, **options)
    return file.getvalue()


def open_sqlite_bag(path, pragmas="", release="jazzy"):
    more = {"dashing": "", "foxy": ", offered_qos_profiles TEXT"}.get(
        release, ", offered_qos_profiles TEXT, type_description_hash TEXT")
    connection = sqlite3.connect(path)
    connection.executescript(f"""PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; {pragmas};
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT {more});
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
        CREATE INDEX timestamp_idx ON messages (timestamp ASC);""")
    return connection


def insert(connection, messages):
    topics = dict(connection.execute("SELECT name, id FROM topics"))
    for topic, kind, time, data in messages:
        if topic not in topics:
            statement = "INSERT INTO topics (name, type, serialization_format) VALUES (?, ?, 'cdr')"
            topics[topic] = connection.execute(statement, (topic, kind)).lastrowid
        connection.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", (topics[topic], time, data))


def write_sqlite_bag(path, messages, **options):
    path.unlink(missing_ok=True)
    with closing(open_sqlite_bag(path, **options)) as connection, connection:
        insert(connection, messages)
    return path


def each_compressed(messages):
    """As rosbag2's `--compression-mode message` stores them."""
    return ((*message[:3], compress("zstd", message[3])) for message in messages)


def tar(files, mode="w"):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode=mode) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def zipped(files, is_deflated=True):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED if is_deflated else zipfile.ZIP_STORED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()
