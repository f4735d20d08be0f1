#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=host timeout=120
"""The control socket, from both sides."""

import json
import os
import resource
import signal
import socket
import stat
import threading

from lib import ktap
from lib.command import run
from lib.wait import DEADLINE
from support import HELPERS, REFUSED, USAGE, Client, Driver, fails, n3an, scratch

SHOW = b'{"object": "gateway", "verb": "show"}'
K, OPC = "00" * 16, "ff" * 16


@ktap.case
def socket_is_private_and_removed_on_exit():
    ktap.defer(os.umask, os.umask(0))
    driver = Driver()
    ktap.eq(stat.S_IMODE(driver.path.stat().st_mode), 0o600)
    ktap.eq(driver.stop(), 0, "exit status, with a client connected")
    assert not driver.path.exists()


@ktap.case
def stale_socket_is_replaced():
    dead = Driver()
    dead.stop(signal.SIGKILL)
    assert dead.path.is_socket()
    ktap.eq(Driver(dead.path).client.raw(SHOW), {"result": {}})


@ktap.case
def live_socket_is_kept():
    driver = Driver()
    ktap.contains(run([HELPERS / "driver", driver.path], check=False).stdout, "in use")
    ktap.eq(Client(driver.path).raw(SHOW), {"result": {}})


@ktap.case
def other_file_is_kept():
    path = scratch() / "file"
    path.write_text("mine")
    ktap.contains(run([HELPERS / "driver", path], check=False).stdout, "non-socket")
    ktap.eq(path.read_text(), "mine")


@ktap.case
def long_path_is_refused():
    result = run([HELPERS / "driver", scratch() / ("x" * 120)], check=False)
    ktap.contains(result.stdout, "too long")


@ktap.case
def bad_requests_leave_the_connection_usable():
    client = Driver().client
    for line, error in [
        (b"", "not JSON"),
        (b"{", "not JSON"),
        (SHOW + b" x", "not JSON"),
        (SHOW + b"\0x", "not JSON"),
        (b'{"object": "\xff", "verb": "show"}', "not JSON"),
        (b"[" * 1000 + b"]" * 1000, "too deep"),
        (b"null", '"object" and "verb"'),
        (b"[]", '"object" and "verb"'),
        (b'{"object": "gateway", "verb": 1}', '"object" and "verb"'),
        (b'{"object": "gateway\\u0000", "verb": "show"}', '"object" and "verb"'),
        (b'{"object": "gateway", "verb": "show", "args": []}', "must be an object"),
        (b'{"object": "gateway", "verb": "fly"}', 'no command "gateway fly"'),
        # The error is cut short, and not inside a character.
        (json.dumps({"object": "x" + "\u20ac" * 300, "verb": ""}).encode(), "no command"),
        (json.dumps({"object": "xx" + "\u20ac" * 300, "verb": ""}).encode(), "no command"),
    ]:
        ktap.contains(client.raw(line)["error"], error)
    ktap.eq(client.raw(SHOW), {"result": {}})


@ktap.case
def arguments_are_checked_before_the_handler():
    client = Driver().client
    for args, error in [
        ({}, '"imsi" is required'),
        ({"imsi": 1}, '"imsi" must be a string'),
        ({"imsi": None}, '"imsi" must be a string'),
        ({"imsi": "1\0"}, '"imsi" must be a string'),
        ({"imsi": "1", "apns": ["a", 1]}, "an array of strings"),
        ({"imsi": "1", "count": 1.5}, "an integer"),
        ({"imsi": "1", "flag": 1}, "true or false"),
        ({"imsi": "1", "colour": "red"}, 'unknown argument "colour"'),
    ]:
        ktap.contains(client.error("subscriber add", **args), error)
    ktap.contains(client.error("gateway show", id="1"), "unknown argument")
    good = {"imsi": "a\nb", "apns": [], "count": -1, "flag": True}
    ktap.eq(client.call("subscriber add", **good), good)


@ktap.case
def unknown_members_of_a_request_are_ignored():
    ktap.eq(Driver().client.raw(SHOW[:-1] + b', "later": 1}'), {"result": {}})


@ktap.case
def request_size_is_bounded():
    driver = Driver()
    ktap.eq(driver.client.raw(SHOW.ljust(65535)), {"result": {}})
    driver.client.socket.sendall(SHOW.ljust(65536))
    ktap.contains(driver.client.reply()["error"], "65536")
    ktap.eq(driver.client.lines.read(), b"")


@ktap.case
def requests_are_answered_in_order():
    client = Driver().client
    lines = "".join(json.dumps({"object": "subscriber", "verb": "add", "args": {"imsi": str(i)}})
                    + "\n" for i in range(5000))

    def send():
        client.socket.sendall(lines.encode() + SHOW)
        client.socket.shutdown(socket.SHUT_WR)

    threading.Thread(target=send, daemon=True).start()
    for i in range(5000):
        ktap.eq(client.reply(), {"result": {"imsi": str(i)}})
    ktap.contains(client.reply()["error"], "newline")


@ktap.case
def stalled_and_vanished_clients_harm_no_other():
    driver = Driver()
    stalled = Client(driver.path).socket
    stalled.setblocking(False)
    try:
        while True:
            stalled.send((SHOW + b"\n") * 100)
    except BlockingIOError:
        pass
    Client(driver.path).socket.sendall(SHOW[:10])
    vanished = Client(driver.path).socket
    vanished.shutdown(socket.SHUT_RD)
    vanished.sendall(SHOW + b"\n")
    for _ in range(10):
        ktap.eq(driver.client.raw(SHOW), {"result": {}})
    ktap.eq(driver.stop(), 0)


@ktap.case
def clients_are_bounded():
    driver = Driver()
    for _ in range(63):
        ktap.eq(Client(driver.path).raw(SHOW), {"result": {}})
    fails(f"-S {driver.path} gateway show", REFUSED, "64 control connections")


@ktap.case
def accepting_resumes_after_descriptors_ran_out():
    driver = Driver()
    driver.client.raw(SHOW)
    pid = driver.popen.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    waiting = Client(driver.path)
    for _ in range(2):
        ktap.eq(driver.client.raw(SHOW), {"result": {}})
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    ktap.eq(waiting.raw(SHOW), {"result": {}})


@ktap.case
def command_sends_its_keywords():
    path = Driver().path
    sent = n3an(f"-j -socket {path} subscriber add 001010000000001 k {K} opc {OPC} amf 8000 "
                "sqn 32 apn ims apn internet").stdout
    ktap.eq(json.loads(sent), {"imsi": "001010000000001", "k": K, "opc": OPC, "amf": "8000",
                               "sqn": "32", "apns": ["ims", "internet"]})


@ktap.case
def keys_can_stay_off_the_command_line():
    env = {"N3AN_SOCKET": str(Driver().path)}
    file = scratch() / "k"
    file.write_text(f"{K}\r\nmore\n")
    for keys, text in [(f"k @{file} op @-", OPC), ("k @- op @-", f"{K}\n{OPC}\n")]:
        sent = n3an(f"-j subscriber add 1 {keys}", input=text, env=env).stdout
        ktap.eq(json.loads(sent), {"imsi": "1", "k": K, "op": OPC})
    fails(f"subscriber add 1 k @{file}.none", USAGE, "k: cannot read", "No such file", env=env)
    fails("subscriber add 1 k @-", USAGE, "No data", input="", env=env)


@ktap.case
def misplaced_key_is_not_repeated():
    """Standard error often ends in a log."""
    result = n3an(f"-S {Driver().path} -batch -", input=f"subscriber add 1 k {K} {OPC}\n",
                  check=False)
    ktap.eq(result.returncode, USAGE)
    assert OPC[:16] not in result.stderr, result.stderr


def answering(reply):
    """The option for an agent that gives one reply, and a list for its request."""
    path, requests = scratch() / "mock.sock", []
    listener = ktap.enter(socket.socket(socket.AF_UNIX))
    listener.settimeout(DEADLINE)
    listener.bind(str(path))
    listener.listen()

    def serve():
        with listener.accept()[0] as connection, connection.makefile() as lines:
            requests.append(json.loads(lines.readline()))
            connection.sendall(reply if isinstance(reply, bytes)
                               else json.dumps(reply).encode() + b"\n")

    threading.Thread(target=serve, daemon=True).start()
    return f"-S {path}", requests


@ktap.case
def every_verb_of_the_agents_is_sent():
    for command, args in [
        ("peer show", {}), ("peer show 7", {"id": "7"}), ("peer disconnect 7", {"id": "7"}),
        ("ue show", {}), ("ue connect", {}), ("ue connect 2", {"id": "2"}),
        ("ue disconnect 2", {"id": "2"}), ("gateway show", {}),
        ("subscriber show", {}), ("subscriber del 00101", {"imsi": "00101"}),
    ]:
        option, requests = answering({"result": {}, "later": 1})
        ktap.eq(n3an(f"{option} {command}").stdout, "")
        name, verb = command.split()[:2]
        ktap.eq(requests, [{"object": name, "verb": verb, "args": args}])


@ktap.case
def any_result_is_printed():
    result = [{"id": 1, "sessions": [{"id": 5, "flows": [{"qfi": 9}]}], "nat": True, "idle": False,
               "dns": ["a", "b"], "none": None, "empty": [], "why": "two words", "ike": {"n": 1.5}},
              {"id": 2, "name": "\x1b[2J\nid 3"}]
    ktap.eq(n3an(f"{answering({'result': result})[0]} peer").stdout,
            'id 1 nat dns a,b why "two words"\n'
            "    sessions: id 5\n"
            "        flows: qfi 9\n"
            "    ike: n 1.5\n"
            'id 2 name "\\x1b[2J\\x0aid 3"\n')
    ktap.eq(json.loads(n3an(f"-j -p {answering({'result': result})[0]} peer").stdout), result)


@ktap.case
def failures_of_the_agent_are_told():
    fails(f"{answering({'error': 'no peer' + chr(27)})[0]} peer", REFUSED, "n3an: no peer\\x1b")
    for reply in b"", b"{\n", b"[]\n", b"{}\n":
        fails(f"{answering(reply)[0]} peer", REFUSED, "no answer from the agent")
    fails(f"-S {scratch()}/none.sock peer", REFUSED, "none.sock", "check that it runs")


ktap.main()
