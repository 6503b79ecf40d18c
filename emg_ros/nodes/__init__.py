"""The only package that imports rclpy. A node wires a stage to topics and parameters."""
