"""Every size limit, as docs/limits.md lists them."""

MIB = 1 << 20

NODES = (3, 4, 5, 6, 7)
HAULIERS = 200
ORDERS = 20_000
TRUCKS = 1_000
REGIONS = 300
UNITS = 1_024
CLASSES = 8
EQUIPMENT = 8
PRIORITIES = 99
BATCH = 5_000
EMPTY_DRIVES = 32
MINUTES = 16_383
APPROACH_MINUTES = 600
HORIZON = 65_535
EFFORT = 1_000
PRICED_DISTANCE = 50_000  # Units for one road, so that a run's total stays within the field.
NAME_CHARACTERS = 100
ID_BYTES = 120
DETAILS_BYTES = 1_500  # 600 of free text, two addresses, a contact and the true quantities.
REASON_CHARACTERS = 2_000
INBOX_FILES = 1_000
HOLIDAYS = 400
WITNESSES = 14

NESTING = 16
TABLE_BYTES = 20 * MIB
DOCUMENT_BYTES = 8 * MIB
POSTCODES_BYTES = 3 * MIB  # in a map
TRANSCRIPT_BYTES = 128 * MIB
SHARES_BYTES = 200 * MIB
ANSWER_BYTES = MIB // 16
RELEASE_BYTES = 1024 * MIB
VIEW_BYTES = MIB * MIB
FRAME_BYTES = 256 * MIB

# The size of the field. audit.crypto.field loads numpy, which takes longer than an audit.
FIELD = 2**31 - 1
