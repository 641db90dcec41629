"""The units of the summary's quantities and of swept keys, for the labels of axes."""

_UNITS = {
    "W": "power electrical_power peak_power baseline_power expected_power expected_baseline_power",
    "W/m": "gradient_x gradient_y",
    "W/°": "gradient_yaw",
    "N": "thrust thrust_on_air peak_thrust",
    "N m": "torque torque_on_air peak_root_moment",
    "N/m": "normal_force tangential_force",
    "m/s": "speed u v w u_east v_north disk_speed free_speed normal_speed friction_velocity "
    "ambient_speed geostrophic_speed",
    "m": "span chord length radius height hub_height diameter x y z east north "
    "obukhov_length roughness_length stable_layer_depth elevation altitude roughness "
    "canopy_height inversion_height inversion_thickness inversion_displacement jet_height "
    "max_length_scale",
    "°": "direction pitch twist yaw tilt cone alpha inflow_angle ambient_direction inclination "
    "veer cross_isobar_angle latitude direction_at_height",
    "Pa": "pressure",
    "K": "potential_temperature wall_temperature",
    "MWh": "aep gross_aep",
    "€": "price",
    "V": "voltage",
    "mm²": "section_mm2",
    "kg": "mass",
    "1/s": "coriolis_parameter",
    "1/min": "rpm",
    "m²/s²": "tke",
    "m²/s³": "dissipation",
    "m²/s": "viscosity added_viscosity eddy_viscosity",
    "W/m²": "heat_flux power_density",
    "kg/m³": "density",
    "s": "time",
}
# Datasets give these the unit "1", and labels give them none.
RATIOS = (
    "speedup",
    "deficit",
    "turbulence_intensity",
    "ambient_turbulence_intensity",
    "shear_exponent",
    "leaf_area_index",
)
_UNIT_OF = {name: unit for unit, names in _UNITS.items() for name in names.split()}


def unit_of(key: str) -> str:
    """Return the unit of a key such as "inflow.speed", or "" if it has none."""
    return _UNIT_OF.get(key.rpartition(".")[2], "")


def labelled(key: str) -> str:
    """Return a key with its unit."""
    return f"{key} ({unit_of(key)})" if unit_of(key) else key
