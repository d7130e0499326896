"""Runs statistics over growing data under one false-alarm bound."""
