"""Wake steering: yaw offsets that raise a farm's power, found by RANS and its adjoint."""
