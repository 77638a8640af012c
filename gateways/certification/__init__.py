"""Leads a client through staged scenarios, judges it from the wire, and reports."""
