"""A seccomp filter against the few system calls that reach past the namespaces or the limits."""

import errno
import platform
import struct

from sandbox.terms import Fault

# How seccomp names each processor. The calls' numbers below are in this order.
PROCESSORS = {"x86_64": 0xC000003E, "aarch64": 0xC00000B7}
REFUSED = {
    # Memory that belongs to no process and to no folder.
    "memfd_create": (319, 279),
    "memfd_secret": (447, 447),
    "shmget": (29, 194),
    "msgget": (68, 186),
    "semget": (64, 190),
    # Keyrings are inherited from outside.
    "add_key": (248, 217),
    "request_key": (249, 218),
    "keyctl": (250, 219),
    # Large parts of the kernel that no model needs. Through io_uring, calls would pass this filter.
    "io_uring_setup": (425, 425),
    "bpf": (321, 280),
    "perf_event_open": (298, 241),
    "userfaultfd": (323, 282),
    "ptrace": (101, 117),
    "syslog": (103, 116),
}
SOCKET = (41, 198)
# Unix, IPv4, IPv6 and netlink. A network namespace does not hold all others: vsock reaches a virtual
# machine's host.
FAMILIES = (1, 2, 10, 16)
FIRST_X32_CALL = 0x40000000
LOAD, IF_EQUAL, IF_AT_LEAST, RETURN = 0x20, 0x15, 0x35, 0x06
NUMBER_AT, PROCESSOR_AT, FIRST_ARGUMENT_AT = 0, 4, 16
ALLOW, FAIL_WITH = 0x7FFF0000, 0x00050000


def program() -> bytes:
    """In classic BPF. A refused call looks like one that the kernel lacks, which libraries allow for."""
    machine = platform.machine()
    if machine not in PROCESSORS:
        raise Fault(f"The sandbox is made for x86-64 and 64-bit ARM, and this machine is {machine}.")
    column, missing = list(PROCESSORS).index(machine), _do(RETURN, FAIL_WITH | errno.ENOSYS)
    lines = [_do(LOAD, PROCESSOR_AT), _do(IF_EQUAL, PROCESSORS[machine], skip_if_so=1), missing]
    lines += [_do(LOAD, NUMBER_AT), _do(IF_AT_LEAST, FIRST_X32_CALL, skip_if_not=1), missing]
    for numbers in REFUSED.values():
        lines += [_do(IF_EQUAL, numbers[column], skip_if_not=1), missing]
    lines += [_do(IF_EQUAL, SOCKET[column], skip_if_so=1), _do(RETURN, ALLOW), _do(LOAD, FIRST_ARGUMENT_AT)]
    for family in FAMILIES:
        lines += [_do(IF_EQUAL, family, skip_if_not=1), _do(RETURN, ALLOW)]
    return b"".join([*lines, _do(RETURN, FAIL_WITH | errno.EAFNOSUPPORT)])


def _do(code: int, value: int, skip_if_so: int = 0, skip_if_not: int = 0) -> bytes:
    return struct.pack("=HBBI", code, skip_if_so, skip_if_not, value)
