"""What only a live system needs: rclpy, processes and launching."""
