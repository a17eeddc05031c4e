"""Recordings and datasets: file readers, public sets and the simulator."""
