"""The widget that plays a K1 run. Its JavaScript is in `static`."""
