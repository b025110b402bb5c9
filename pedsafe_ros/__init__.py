import pkgutil

# A checkout on the path would otherwise hide the messages that colcon generated.
__path__ = pkgutil.extend_path(__path__, __name__)
