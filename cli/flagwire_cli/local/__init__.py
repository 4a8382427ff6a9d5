"""The real handlers and the template's resources, on loopback over moto."""
