"""What is studied: frozen data, with no input or output."""
