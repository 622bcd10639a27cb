"""What the user asked for: frozen and validated. Units and materials end here."""
