"""The bundled antenna: a simulated stand-in for the authors' unpublished patterns."""
