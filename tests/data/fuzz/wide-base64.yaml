controllers: {type: network, weights: "data:;base64,AAé="}
