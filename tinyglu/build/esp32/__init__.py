"""Boards, projects and the host port for the ESP32."""
