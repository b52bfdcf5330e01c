"""What a value means, however it is spelt."""
