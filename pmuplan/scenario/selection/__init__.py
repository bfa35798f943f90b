"""How an entry of any section picks buses and circuits."""
