"""Claims, and what a death does to the person's other cover."""
