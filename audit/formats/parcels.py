"""Salted shares on their way from a haulier to a node, and back.

Details stand apart, under a salt of their own, so that a replay can open all else without them.
So does an account, so that a treasurer can open it and nothing else. What a node commits to also
holds `masks`, for its tags.
"""

from typing import Literal

from audit.crypto import field
from audit.crypto.field import Array
from audit.encoding.documents import Blob, Document, Hex32, added
from audit.formats.call import Terms
from audit.formats.layout import (
    account_width,
    carried_width,
    order_layout,
    owned_width,
    text_width,
    truck_layout,
)
from audit.formats.tags import Tagged

# What an owner learns of each order that it submitted.
# Format 1 says NO_TRUCK where later ones tell NO_CLASS, TOO_LARGE and TOO_HEAVY apart.
PLACED, NO_TRUCK, NO_TIME, NO_CLASS, TOO_LARGE, TOO_HEAVY, NO_ROAD, WINDOW = range(8)
NO_EQUIPMENT, NO_OWN_TRUCK = 8, 9  # since format 3


class Details(Document):
    kind: Literal["details"] = "details"
    salt: Hex32
    shares: Blob
    masks: Blob = added(b"")

    @property
    def tagged(self) -> Tagged:
        return Tagged(self.shares, self.masks)

    def array(self, terms: Terms, orders: int) -> Array:
        return field.from_bytes(self.shares, orders, text_width(terms.settings.details_bytes))


class InputShares(Document):
    """One node's shares of one haulier's rows. The haulier's header holds the digest."""

    kind: Literal["input-shares"] = "input-shares"
    salt: Hex32
    orders: Blob
    trucks: Blob
    details: Hex32

    def arrays(self, terms: Terms, orders: int, trucks: int) -> tuple[Array, Array]:
        return (
            field.from_bytes(self.orders, orders, order_layout(terms).width),
            field.from_bytes(self.trucks, trucks, truck_layout(terms).width),
        )


class OutputShares(Document):
    """One node's shares of one haulier's plan. The transcript holds the digest.

    carried: as layout.carried_width says. drives: truck, ride number, origin, destination.
    owned: as layout.owned_width says.
    """

    kind: Literal["output-shares"] = "output-shares"
    salt: Hex32
    carried: Blob
    drives: Blob
    owned: Blob
    details: Hex32
    masks: Blob = added(b"")

    @property
    def tagged(self) -> Tagged:
        return Tagged(self.carried + self.drives + self.owned, self.masks)

    def arrays(
        self, terms: Terms, carried: int, drives: int, owned: int
    ) -> tuple[Array, Array, Array]:
        return (
            field.from_bytes(self.carried, carried, carried_width(terms)),
            field.from_bytes(self.drives, drives, 4),
            field.from_bytes(self.owned, owned, owned_width(terms)),
        )


class AccountShares(Document):
    """One node's shares of one haulier's account, as layout.account_width says."""

    format: Literal[2, 3] = 3
    kind: Literal["account-shares"] = "account-shares"
    salt: Hex32
    shares: Blob
    masks: Blob

    @property
    def tagged(self) -> Tagged:
        return Tagged(self.shares, self.masks)

    def array(self, terms: Terms) -> Array:
        return field.from_bytes(self.shares, 1, account_width(terms))


class InputParcel(Document):
    kind: Literal["input-parcel"] = "input-parcel"
    shares: InputShares
    details: Details


class OutputParcel(Document):
    kind: Literal["output-parcel"] = "output-parcel"
    shares: OutputShares
    details: Details
    account: AccountShares | None = added(None)


class AccountsParcel(Document):
    """For the treasurer: the account of each admitted haulier."""

    format: Literal[2, 3] = 3
    kind: Literal["accounts-parcel"] = "accounts-parcel"
    accounts: list[AccountShares]
