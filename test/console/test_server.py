import http.client
import socket
import threading
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest

from emg_ros import EmgError
from emg_ros.console.server import private_server

viser = pytest.importorskip("viser")
CAMERA = {
    "type": "ViewerCameraMessage",
    "wxyz": (1, 0, 0, 0),
    **dict.fromkeys(("position", "look_at", "up_direction"), (0, 0, 1)),
    **dict.fromkeys(("fov", "near", "far", "image_height", "image_width"), 1),
}


@pytest.fixture(scope="module")
def server():
    with private_server(0) as server:
        yield server


def tab(port, origin, **options):
    from websockets.sync.client import connect

    protocols = [f"viser-v{viser.__version__}"]
    address = f"ws://127.0.0.1:{port}"
    return connect(address, origin=origin, subprotocols=protocols, proxy=None, **options)


def send(connection, message):
    from msgspec import msgpack

    connection.send(msgpack.encode(message))


def fetched(server, host):
    with closing(http.client.HTTPConnection("127.0.0.1", server.get_port())) as connection:
        connection.request("GET", "/", headers={"Host": host})
        return connection.getresponse()


def test_it_listens_on_this_computer_only(server):
    sockets = [each for each in psutil.Process().net_connections("tcp") if each.status == "LISTEN"]
    assert [s.laddr.ip for s in sockets if s.laddr.port == server.get_port()] == ["127.0.0.1"]


@pytest.mark.parametrize("origin", ["http://other.test", "http://127.0.0.1:1", "null", None])
def test_another_origin_is_refused(server, origin):
    from websockets.exceptions import InvalidStatus

    with pytest.raises(InvalidStatus, match="403"):
        tab(server.get_port(), origin)


def test_another_name_for_this_computer_is_refused(server):
    assert fetched(server, f"other.test:{server.get_port()}").status == 403
    assert fetched(server, "127.0.0.1.other.test").status == 403


def test_the_page_can_be_tunnelled_but_not_framed_or_pointed_elsewhere(server):
    response = fetched(server, "localhost:9000")
    policy = response.headers["Content-Security-Policy"]
    assert response.status == 200
    assert "connect-src ws://localhost:9000 " in policy and "frame-ancestors 'none'" in policy


def test_asking_for_a_share_link_opens_no_tunnel(server, monkeypatch, until):
    tunnels, heard, port = [], threading.Event(), server.get_port()
    monkeypatch.setattr("viser._viser.ViserTunnel", lambda *words: tunnels.append(words))
    answer = server.request_share_url
    monkeypatch.setattr(server, "request_share_url", lambda: (answer(), heard.set()))
    with tab(port, f"http://127.0.0.1:{port}", max_queue=None) as connection:
        send(connection, {"type": "ShareUrlRequest"})
        until(heard.is_set)
    assert not tunnels


def test_a_port_that_is_taken_gives_way_to_the_next(server):
    with private_server(server.get_port()) as second:
        assert second.get_port() > server.get_port()
    with pytest.raises(EmgError, match="port is 70000"), private_server(70000):
        pass


def test_a_tab_that_stops_reading_does_not_hold_up_control(chain, serve, monkeypatch, until):
    from websockets.asyncio.server import ServerConnection

    ends, made = [], ServerConnection.connection_made

    def with_a_small_buffer(end, transport):
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        ends.append(end)
        made(end, transport)

    monkeypatch.setattr(ServerConnection, "connection_made", with_a_small_buffer)
    url = serve(chain)
    with tab(urlsplit(url).port, url, max_queue=1, close_timeout=0) as stuck:
        send(stuck, CAMERA)
        until(lambda: stuck.recv_messages.paused and ends[0].paused)
        chain.flex("flexion")
        until(lambda: chain.snapshot().joints.get("wrist_flex", 0) > 0.5)
        chain.flex("rest")
        until(lambda: chain.snapshot().status.reason == "rest")
        assert ends[0].paused
