"""What a model estimates."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str
    unit: str
    key: str
    """Its name in JSON and in `labels.csv`."""
    max_tenths: int


GLUCOSE = Quantity("glucose", "glucose", "mg/dL", "glucose_mg_dl", 10_000)
SPO2 = Quantity("spo2", "SpO2", "%", "spo2_percent", 1000)
QUANTITIES = {quantity.name: quantity for quantity in (GLUCOSE, SPO2)}
