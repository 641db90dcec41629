"""The gradient of a farm's power by every turbine's place and yaw, from one adjoint solve."""
