"""The table's signals. Its measurements are those that a motor drive and an IMU can give."""

from firmware_interface.signals import QUATERNION, XYZ, Alarm, Command, Measurement, Noise, Signal

ROTOR_SPEED_COMMAND = Command("rotor_speed_command", "rad/s", "Speed asked of the rotor's drive")

MEASURED_ROTOR_SPEED = Measurement("measured_rotor_speed", "rad/s", "From the drive's encoder")
IMU_ATTITUDE = Measurement(
    "imu_attitude", "1", "Gimbal's attitude from the IMU", QUATERNION, (-1.001, 1.001)
)
IMU_RATE = Measurement("imu_rate", "rad/s", "Gimbal's rate from the IMU", XYZ, (-35, 35))

IMU_ATTITUDE_NOISE = Noise("imu_attitude_noise", "1", "White noise on the attitude", XYZ)
IMU_RATE_NOISE = Noise("imu_rate_noise", "1", "White noise on the rate", XYZ)

GIMBAL_ATTITUDE = Signal(
    "gimbal_attitude", "1", "Turns gimbal axes into laboratory axes, with z up", QUATERNION
)
GIMBAL_FRAME_RATE = Signal("gimbal_frame_rate", "rad/s", "Gimbal's rate, in its own axes", XYZ)
ROTOR_SPEED = Signal("rotor_speed", "rad/s", "Rotor's spin in the gimbal")
ROTOR_ANGLE = Signal("rotor_angle", "rad", "How far the rotor has turned in the gimbal")
MOTOR_TORQUE = Signal("motor_torque", "N m", "Drive's torque over the coming tick")
TABLE_TILT = Signal("table_tilt", "rad", "Angle from the vertical to the rotor's axis")
LEAN = Signal("lean", "1", "The vertical, in the rotor's axes", ("x", "y"))

GIMBAL_STOP = Alarm(
    "gimbal_stop",
    "1",
    "1 once the gimbal has hit its stop",
    reasons=("the gimbal hit its stop (gimbal.stop_deg)",),
)
