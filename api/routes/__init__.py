"""A module for each group of routes, in the order in which the documentation shows them."""

from . import calc, collections, corridor, documents, export, landing, maps, places, scenarios

ROUTERS = [
    module.router for module in (landing, collections, corridor, places, maps, documents, export, scenarios, calc)
]
