"""What a GET is answered with."""
