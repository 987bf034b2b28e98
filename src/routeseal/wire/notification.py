"""The NOTIFICATION message, and the errors that end a session with one."""

from enum import Enum

from msgspec import Struct

from routeseal.wire.reader import MalformedError, Reader


class Fault(Enum):
    """Error code and subcode (RFC 4271 4.5, 4486, 5492, 6608, 7313, 9234, 9687)."""

    BAD_HEADER = 1, 0
    NOT_SYNCHRONIZED = 1, 1
    BAD_MESSAGE_LENGTH = 1, 2
    BAD_MESSAGE_TYPE = 1, 3
    BAD_OPEN = 2, 0
    UNSUPPORTED_VERSION = 2, 1
    BAD_PEER_AS = 2, 2
    BAD_BGP_IDENTIFIER = 2, 3
    UNSUPPORTED_OPTIONAL_PARAMETER = 2, 4
    UNACCEPTABLE_HOLD_TIME = 2, 6
    UNSUPPORTED_CAPABILITY = 2, 7
    ROLE_MISMATCH = 2, 11
    BAD_UPDATE = 3, 0
    MALFORMED_ATTRIBUTE_LIST = 3, 1
    OPTIONAL_ATTRIBUTE_ERROR = 3, 9
    INVALID_NETWORK_FIELD = 3, 10
    HOLD_TIMER_EXPIRED = 4, 0
    STATE_MACHINE_ERROR = 5, 0
    UNEXPECTED_IN_OPEN_SENT = 5, 1
    UNEXPECTED_IN_OPEN_CONFIRM = 5, 2
    UNEXPECTED_IN_ESTABLISHED = 5, 3
    CEASE = 6, 0
    TOO_MANY_PREFIXES = 6, 1
    ADMINISTRATIVE_SHUTDOWN = 6, 2
    PEER_DECONFIGURED = 6, 3
    ADMINISTRATIVE_RESET = 6, 4
    CONNECTION_REJECTED = 6, 5
    CONFIGURATION_CHANGE = 6, 6
    CONNECTION_COLLISION = 6, 7
    OUT_OF_RESOURCES = 6, 8
    BAD_ROUTE_REFRESH = 7, 0
    BAD_ROUTE_REFRESH_LENGTH = 7, 1
    SEND_HOLD_TIMER_EXPIRED = 8, 0


_FAULTS = {fault.value: fault for fault in Fault}


class Notification(Struct, frozen=True):
    code: int
    subcode: int
    data: bytes = b""

    @property
    def fault(self) -> Fault | None:
        return _FAULTS.get((self.code, self.subcode)) or _FAULTS.get((self.code, 0))

    def __str__(self) -> str:
        name = self.fault.name.lower().replace("_", " ") if self.fault else "unknown error"
        text = f"{name} ({self.code}/{self.subcode})"
        if self.fault in (Fault.ADMINISTRATIVE_SHUTDOWN, Fault.ADMINISTRATIVE_RESET) and self.data:
            return text + _communication(self.data)
        return text


def _communication(data: bytes) -> str:
    """RFC 9003 2 and 4: what is not whole UTF-8 is reported, and not read."""
    try:
        said = Reader(data).counted(1).decode()
    except (MalformedError, UnicodeDecodeError):
        return f", with a malformed message: {data[:256].hex()}"
    return f': "{said}"' if said else ""


class SessionError(Exception):
    """The session must end, with this NOTIFICATION."""

    def __init__(self, fault: Fault, cause: str, data: bytes = b"") -> None:
        super().__init__(cause)
        self.notification = Notification(*fault.value, data)
