"""The units that a signal can be in. The empty unit is an unknown one."""

from emg_ros.errors import EmgError

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}


def conversion(unit: str, wanted: str) -> float:
    """Return the factor that takes `unit` to `wanted`. An unknown unit is taken on trust."""
    if not unit or not wanted or unit == wanted:
        return 1.0
    if unit in _VOLTS and wanted in _VOLTS:
        return _VOLTS[unit] / _VOLTS[wanted]
    raise EmgError(
        f"the signal is in {unit}, which cannot be converted to {wanted}; "
        "use recordings and a model from one kind of device"
    )
