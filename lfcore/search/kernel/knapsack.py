"""The fractional knapsack behind every bound."""

from typing import Annotated, NamedTuple

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inner


class Knapsack(NamedTuple):
    """The items of a fractional knapsack's answer, densest first, and the amount taken of each."""

    item: Annotated[Ints, "n_sites+1"]
    density: Annotated[Floats, "n_sites+1"]
    amount: Annotated[Floats, "n_sites+1"]


@inner
def pack(gain: Floats, cost: Floats, count: int, budget: float, knapsack: Knapsack) -> tuple[int, float, float]:
    """
    Solve the fractional knapsack on the first `count` items. Return the number taken, the value, and the price.

    The price is the density of the last item taken, or 0 if the budget is slack. Forcing in an item below the price
    lowers the value by at least price × cost − gain; forcing out one above it, by at least gain − price × cost.
    """
    size, weight, price = 0, 0.0, 0.0
    for item in range(count):
        if gain[item] <= price * cost[item]:
            continue
        density, place = gain[item] / cost[item], size
        while place > 0 and knapsack.density[place - 1] < density:
            knapsack.density[place], knapsack.item[place] = knapsack.density[place - 1], knapsack.item[place - 1]
            place -= 1
        knapsack.density[place], knapsack.item[place] = density, item
        size += 1
        weight += cost[item]
        while size > 1 and weight - cost[knapsack.item[size - 1]] >= budget:
            size -= 1
            weight -= cost[knapsack.item[size]]
        if weight >= budget:
            price = knapsack.density[size - 1]
    value = 0.0
    for place in range(size):
        item = knapsack.item[place]
        knapsack.amount[place] = max(0.0, min(1.0, budget / cost[item]))
        value += knapsack.amount[place] * gain[item]
        budget -= cost[item]
    return size, value, price
