"""The ESP-IDF project, and its host port."""
