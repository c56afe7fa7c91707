"""`bankcost devices --check`: run each kernel on the devices, check it, and time it."""
