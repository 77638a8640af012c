"""Reading recorded traffic: capture files, raw bytes, logs and hexadecimal text."""
