"""What there is to send, and the routes that it may take."""
