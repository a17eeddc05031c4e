"""`tinyglu serve`: the capture page, the Wi-Fi gateway and personal models."""
