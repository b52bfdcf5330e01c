"""What the sponsor's records mean. Hands each dataset on in one clean form, blinded and cut."""
