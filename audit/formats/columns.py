"""The optional columns of `tours`. A call lists those that its rows have."""

from typing import Literal, get_args

TourColumn = Literal[
    "ready",
    "pickup_until",
    "delivery_from",
    "due",
    "home",
    "available_from",
    "available_until",
    "loading_minutes",
    "unloading_minutes",
    "own_only",
]
TOUR_COLUMNS: tuple[TourColumn, ...] = get_args(TourColumn)

ORDER_TIMES: tuple[TourColumn, ...] = ("ready", "pickup_until", "delivery_from", "due")
TRUCK_TIMES: tuple[TourColumn, ...] = ("available_from", "available_until")
TIMES = ORDER_TIMES + TRUCK_TIMES
STAYS: tuple[TourColumn, ...] = ("loading_minutes", "unloading_minutes")
SINCE_FORMAT_3: tuple[TourColumn, ...] = (*STAYS, "own_only")
