"""The session layer's messages, which are the same in every market."""

from gateways.boe.codec.layout import TEXT_SIZE, Block, Group, Layout, number, text

UNIT_SEQUENCES = 0x80
RETURN_BITFIELDS = 0x81

UNITS = Group(
    "Units", number("NumberOfUnits", 1), Block(number("UnitNumber", 1), number("UnitSequence"))
)

LOGIN_REQUEST = Layout(
    "LoginRequest",
    0x37,
    Block(text("SessionSubID", 4), text("Username", 4), text("Password", 10)),
    has_param_groups=True,
)
PASSWORD_BYTES = slice(18, 28)
LOGOUT_REQUEST = Layout("LogoutRequest", 0x02, Block())
CLIENT_HEARTBEAT = Layout("ClientHeartbeat", 0x03, Block())

LOGIN_RESPONSE = Layout(
    "LoginResponse",
    0x24,
    Block(
        text("LoginResponseStatus"),
        text("LoginResponseText", TEXT_SIZE),
        number("NoUnspecifiedUnitReplay", 1),
        number("LastReceivedSequenceNumber"),
    ),
    group=UNITS,
    has_param_groups=True,
)
LOGOUT = Layout(
    "Logout",
    0x08,
    Block(
        text("LogoutReason"),
        text("LogoutReasonText", TEXT_SIZE),
        number("LastReceivedSequenceNumber"),
    ),
    group=UNITS,
)
SERVER_HEARTBEAT = Layout("ServerHeartbeat", 0x09, Block())
REPLAY_COMPLETE = Layout("ReplayComplete", 0x13, Block())

INBOUND = (LOGIN_REQUEST, LOGOUT_REQUEST, CLIENT_HEARTBEAT)
OUTBOUND = (LOGIN_RESPONSE, LOGOUT, SERVER_HEARTBEAT, REPLAY_COMPLETE)

# What follows a parameter group's length and type.
PARAM_GROUPS = {
    UNIT_SEQUENCES: Layout(
        "UnitSequences", UNIT_SEQUENCES, Block(number("NoUnspecifiedUnitReplay", 1)), group=UNITS
    ),
    RETURN_BITFIELDS: Layout("ReturnBitfields", RETURN_BITFIELDS, Block(number("MessageType", 1))),
}
