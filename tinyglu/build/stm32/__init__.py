"""Boards, projects and launchers for the STM32H743."""
