"""The search of a market whose pairs have prices: ejection chains over a list of links."""
