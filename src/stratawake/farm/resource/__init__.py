"""From a resource as it was measured to the wind at each hub: its air, and the site's own flow."""
