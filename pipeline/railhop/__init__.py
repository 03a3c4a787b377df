"""What could drones deliver if they rode on a city's trams and trains?"""

__version__ = "0.1.0"
