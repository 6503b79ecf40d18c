"""The BGAPI packets of the Myo's BLED112 dongle, and the EMG in them."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from typing import NamedTuple

from emg_ros.sources.link import Batch

RESPONSE, EVENT = 0x00, 0x80
# A class and an id: commands, then events.
DISCONNECT, READ, WRITE, SCAN, CONNECT, END_SCAN = (3, 0), (4, 4), (4, 5), (6, 2), (6, 3), (6, 4)
STATUS, DISCONNECTED, WRITTEN, VALUE, ADVERT = (3, 0), (3, 4), (4, 1), (4, 5), (6, 0)
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)
CHANNELS, SAMPLES_PER_PACKET = 8, 2
HEADER, LONGEST_PAYLOAD, LAST_CLASS, LAST_ID = 4, 64, 9, 15
EMG_HEADER = bytes([EVENT, 5 + SAMPLES_PER_PACKET * CHANNELS, *VALUE])
IN_TURN = 8  # Packets in a row that show that the four handles take turns.


class Packet(NamedTuple):
    kind: int
    topic: tuple[int, int]
    payload: bytes


def command(topic: tuple[int, int], payload: bytes = b"") -> bytes:
    return bytes([RESPONSE, len(payload), *topic]) + payload


class PacketDecoder:
    """Packets have no checksum, so one counts only if it ends where the next begins."""

    def __init__(self) -> None:
        self._buffer = b""

    def push(self, data: bytes) -> list[Packet]:
        buffer, at, packets = self._buffer + data, 0, []
        while len(buffer) - at >= HEADER:
            if not _is_header(buffer[at : at + HEADER]):
                at += 1
                continue
            end = at + HEADER + buffer[at + 1]
            # Where bytes are missing, a packet takes in the start of the next.
            swallowed = buffer.find(EMG_HEADER, at + 1, end + HEADER - 1)
            after = buffer[end : end + HEADER]
            if swallowed >= 0:
                at = swallowed
            elif len(after) < HEADER and (len(buffer) != end or _ends_in_doubt(buffer)):
                break
            elif after and not _is_header(after):
                at += 1
            else:
                topic = buffer[at + 2], buffer[at + 3]
                packets.append(Packet(buffer[at], topic, buffer[at + HEADER : end]))
                at = end
        self._buffer = buffer[at:]
        return packets


def _is_header(header: bytes) -> bool:
    kind, length, group, number = header
    sized = 0 < length <= LONGEST_PAYLOAD
    return kind in (RESPONSE, EVENT) and sized and group <= LAST_CLASS and number <= LAST_ID


def _ends_in_doubt(buffer: bytes) -> bool:
    return buffer.endswith(tuple(EMG_HEADER[:length] for length in range(1, HEADER)))


class EmgDecoder:
    """The armband sends no counter, but a handle that misses its turn is a lost packet."""

    def __init__(self) -> None:
        self._turn, self._in_turn = -1, 0

    def push(self, packets: Iterable[Packet]) -> Batch:
        values: list[int] = []
        lost: list[int] = []
        for kind, topic, payload in packets:
            if (kind, topic, len(payload)) != (EVENT, VALUE, EMG_HEADER[1]):
                continue
            _, handle, _, length, *samples = struct.unpack("<BHBB16b", payload)
            if handle in EMG_HANDLES and length == len(samples):
                values += samples
                lost += [SAMPLES_PER_PACKET * self._missed(EMG_HANDLES.index(handle)), 0]
        return Batch.of(values, lost, CHANNELS)

    def _missed(self, turn: int) -> int:
        missed, self._turn = (turn - self._turn - 1) % len(EMG_HANDLES), turn
        if self._in_turn >= IN_TURN:
            return missed
        # No specification promises the order, so it is relied on only once it has been seen.
        self._in_turn = 0 if missed else self._in_turn + 1
        return 0
