"""Protocol 3 as the paper prints it, scan and all, with the two changes that make it end."""


def protocol3(instance):
    """Return the rounds' counts, each truck's rides, and the unassigned orders."""
    index = {region: number for number, region in enumerate(instance.map.regions)}
    position = {truck.id: truck.position for truck in instance.trucks}
    rides = {truck.id: [] for truck in instance.trucks}
    waiting, rounds = list(instance.orders), []
    while waiting and instance.trucks:
        count = 0
        for truck in instance.trucks:
            destination, room, cargo = None, truck.capacity, []
            for order in list(waiting):
                here = order.origin == position[truck.id]
                if here and destination in (None, order.destination) and order.volume <= room:
                    destination, room = order.destination, room - order.volume
                    cargo.append(order.id)
                    waiting.remove(order)
            if cargo:
                rides[truck.id].append((position[truck.id], destination, sorted(cargo)))
                position[truck.id] = destination
                count += len(cargo)
        rounds.append(count)
        if count == 0:
            largest = max(truck.capacity for truck in instance.trucks)
            order = next((order for order in waiting if order.volume <= largest), None)
            if order is None:
                break
            truck = min(
                (truck for truck in instance.trucks if truck.capacity >= order.volume),
                key=lambda t: instance.map.distances[index[position[t.id]]][index[order.origin]],
            )
            rides[truck.id].append((position[truck.id], order.origin, []))
            position[truck.id] = order.origin
    return rounds, {truck: tour for truck, tour in rides.items() if tour}, [o.id for o in waiting]


def tours(solution):
    """A solution's rides in the form that `protocol3` returns."""
    result = {}
    for ride in solution["rides"]:
        way = (ride["origin"], ride["destination"], sorted(ride["orders"]))
        result.setdefault(ride["truck"], []).append(way)
    return result
