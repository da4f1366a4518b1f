"""A small made-up file in each layout, with the rows that it means, worked out by hand."""

import json
from datetime import UTC, date, datetime


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


STAMPS = "datetime_beginning_utc,datetime_beginning_ept"
NODE = "pnode_id,pnode_name,voltage,equipment,type,zone"
DA = "system_energy_price_da,total_lmp_da,congestion_price_da,marginal_loss_price_da"
LMP_HEADER = f"{STAMPS},{NODE},{DA},row_is_current,version_nbr"
ICE_HEADER = "TRADE DATE|HUB|PRODUCT|STRIP|CONTRACT|CONTRACT TYPE|STRIKE|SETTLEMENT PRICE|NET CHANGE"
WINTER = ["1/13/2021 4:00:00 AM,1/12/2021 11:00:00 PM", "1/13/2021 5:00:00 AM,1/13/2021 12:00:00 AM"]
H4, H5 = utc(2021, 1, 13, 4), utc(2021, 1, 13, 5)
TRADED, JUNE, JULY = date(2025, 1, 14), date(2026, 6, 1), date(2026, 7, 1)


def five_minutes(minutes, hour=16, service="SR"):
    """Rows of reserve_market_results whose price is the minute plus a half."""
    return "".join(
        f"2024-07-15 {hour}:{m:02}:00,2024-07-15 {hour - 4}:{m:02}:00,PJM_RTO,{service},{m}.5\n"
        for m in minutes
    )


# For each file: its text, and for each table its rows in the order of their keys.
SAMPLES = {
    "lmp.csv": (
        "time_utc,node,market,lmp,congestion,loss\n"
        "2021-01-13 04:00,Pepco,DA,1031.25,-1.5,0.25\n"
        "2021-01-13 05:00,western hub,RT,-7.75,,\n"
        "2021-01-13 05:00,PJM,DA,30.5,0.5,0.1\n",
        {
            "lmp": [
                (H4, "PEPCO", "DA", 1031.25, -1.5, 0.25),
                (H5, "PJM-RTO", "DA", 30.5, 0.5, 0.1),
                (H5, "WESTERN HUB", "RT", -7.75, None, None),
            ]
        },
    ),
    "load.csv": (
        "time_utc,zone,load_mw\n2021-01-13T04:00:00Z,CE,11200.5\n2021-01-13T05:00:00Z,RTO,90000\n"
        "2021-01-13T05:00:00Z,JCP&L,2300\n",
        {"load": [(H4, "COMED", 11200.5), (H5, "JCPL", 2300.0)]},
    ),
    "ancillary.csv": (
        "time_utc,product,price\n2021-01-13 04:00:00,regulation,21.5\n"
        "2021-01-13 05:00:00,non_synchronized,0\n",
        {"ancillary": [(H4, "regulation", 21.5), (H5, "non_synchronized", 0.0)]},
    ),
    "gas_spot.csv": (
        "gas_day,point,price\n2021-01-12,Henry Hub,2.75\n2021-01-13,tetco-m3,3.125\n"
        "2021-01-14,Own Point,3.5\n",
        {
            "gas_spot": [
                (date(2021, 1, 12), "HENRY", 2.75),
                (date(2021, 1, 13), "TETCO_M3", 3.125),
                (date(2021, 1, 14), "OWN POINT", 3.5),
            ]
        },
    ),
    "power_futures.csv": (
        "trade_date,node,month,block,price\n2025-01-14,WESTERN HUB,2026-06-01,on_peak,55.4\n"
        "2025-01-14,WESTERN HUB,2026-07-01,off_peak,41.05\n",
        {
            "power_futures": [
                (TRADED, "WESTERN HUB", JUNE, "on_peak", 55.4),
                (TRADED, "WESTERN HUB", JULY, "off_peak", 41.05),
            ]
        },
    ),
    "gas_futures.csv": (
        "trade_date,point,month,quote,price\n2025-01-14,HENRY,2026-06-01,outright,3.456\n"
        "2025-01-14,TCO,2026-07-01,basis,-0.62\n",
        {"gas_futures": [(TRADED, "HENRY", JUNE, "outright", 3.456), (TRADED, "TCO", JULY, "basis", -0.62)]},
    ),
    "ftr.csv": (
        "auction_date,planning_period,node,class,price\n2025-01-14,2026/27,BGE,on_peak,28200.5\n"
        "2025-01-14,2027/2028,BGE,daily_off_peak,-1300\n",
        {
            "ftr": [
                (TRADED, "2026/2027", "BGE", "on_peak", 28200.5),
                (TRADED, "2027/2028", "BGE", "daily_off_peak", -1300.0),
            ]
        },
    ),
    "generation.csv": (
        "time_utc,area,technology,generation_mw\n2021-01-13 04:00,RTO,solar,-9.5\n"
        "2021-01-13 05:00,RTO,wind,4100\n",
        {"generation": [(H4, "RTO", "solar", -9.5), (H5, "RTO", "wind", 4100.0)]},
    ),
    "da_hrl_lmps.csv": (
        f"{LMP_HEADER}\n"
        f"{WINTER[0]},34964545,DOM,,,ZONE,,20.5,22.25,2.25,-0.5,False,1\n"
        f"{WINTER[1]},34964545,DOM,,,ZONE,,20.5,23.5,2.5,0.5,True,2\n"
        f"{WINTER[1]},34964545,DOM,,,ZONE,,20.5,21.5,0.5,0.5,False,1\n"
        f"{WINTER[1]},35010337,DOMINION HUB,,,HUB,,20.5,20.75,0,0.25,True,1\n",
        {
            "lmp": [
                (H4, "DOM", "DA", 22.25, 2.25, -0.5),
                (H5, "DOM", "DA", 23.5, 2.5, 0.5),
                (H5, "DOMINION HUB (35010337)", "DA", 20.75, 0.0, 0.25),
            ]
        },
    ),
    "rt_da_monthly_lmps.csv": (
        f"{STAMPS},{NODE},{DA.replace('_da', '_rt')},{DA}\n"
        f"{WINTER[1]},1,PJM,,,ZONE,,30.5,31.75,1,0.25,28.5,28.25,-0.5,0.25\n"
        f"{WINTER[0]},1,PJM-RTO,,,ZONE,,40.5,40.5,0,0,38.5,39.5,0.5,0.5\n",
        {
            "lmp": [
                (H4, "PJM-RTO", "DA", 39.5, 0.5, 0.5),
                (H4, "PJM-RTO", "RT", 40.5, 0.0, 0.0),
                (H5, "PJM-RTO", "DA", 28.25, -0.5, 0.25),
                (H5, "PJM-RTO", "RT", 31.75, 1.0, 0.25),
            ]
        },
    ),
    "hrl_load_metered.csv": (
        f"{STAMPS},nerc_region,mkt_region,zone,load_area,mw,is_verified\n"
        f"{WINTER[0]},RFC,MIDATL,PEP,PEPCO,2500.25,True\n"
        f"{WINTER[0]},RFC,MIDATL,PEP,SMECO,400.5,False\n"
        f"{WINTER[0]},RFC,MIDATL,BC,BC,3100,True\n"
        f"{WINTER[0]},RTO,RTO,RTO,RTO,88000.125,False\n",
        {"load": [(H4, "BGE", 3100.0), (H4, "PEPCO", 2900.75)]},
    ),
    "reg_zone_prelim_bill.csv": (
        f"{STAMPS},rmccp,rmpcp,total_pjm_rmccp_cr\n{WINTER[1]},12.1,0.2,\n{WINTER[0]},30.5,1.25,\n",
        {"ancillary": [(H4, "regulation", 31.75), (H5, "regulation", 12.3)]},
    ),
    "ancillary_services.csv": (
        f"{STAMPS},ancillary_service,unit,value,row_is_current,version_nbr\n"
        f"{WINTER[0]},RTO Synchronized Reserve,Price,1.5,True,1\n"
        f"{WINTER[0]},RTO Non-Synchronized Reserve,Price,0.25,True,1\n"
        f"{WINTER[0]},MAD Synchronized Reserve,Price,9.5,True,1\n"
        f"{WINTER[0]},RTO Synchronized Reserve,MW,1700,True,1\n",
        {"ancillary": [(H4, "non_synchronized", 0.25), (H4, "synchronized", 1.5)]},
    ),
    "reserve_market_results.csv": (
        f"{STAMPS},locale,service,mcp\n"
        "2021-01-13 04:00:00,2021-01-12 23:00:00,PJM_RTO,PR,0.75\n"
        "2021-01-13 04:00:00,2021-01-12 23:00:00,MAD,PR,5.75\n" + five_minutes(range(0, 60, 5)),
        {"ancillary": [(H4, "non_synchronized", 0.75), (utc(2024, 7, 15, 16), "synchronized", 28.0)]},
    ),
    "solar_gen.csv": (
        f"{STAMPS},area,solar_generation_mw\n{WINTER[0]},RTO,-11.5\n{WINTER[1]},MIDATL,-2.25\n",
        {"generation": [(H4, "RTO", "solar", -11.5), (H5, "MIDATL", "solar", -2.25)]},
    ),
    "wind_gen.csv": (
        f"{STAMPS},area,wind_generation_mw\n{WINTER[0]},RTO,5100.5\n{WINTER[1]},RTO,4900.25\n",
        {"generation": [(H4, "RTO", "wind", 5100.5), (H5, "RTO", "wind", 4900.25)]},
    ),
    "synchronized_summary.csv": (
        'Synchronized Reserve Summary,,,\nMonth:,"January, 2021",,\n'
        "EPT Hour Ending,GMT Hour Ending,Subzone,SRMCP ($/MWh)\n"
        "01/12/2021 19,01/13/2021 00,Non PJM Mid Atlantic Dominion (MAD),4.5\n"
        "01/12/2021 24,01/13/2021 05,Non PJM Mid Atlantic Dominion (MAD),0\n"
        "01/12/2021 24,01/13/2021 05,PJM Mid Atlantic Dominion (MAD),7.25\n"
        "End of Report,,,\n",
        {"ancillary": [(utc(2021, 1, 12, 23), "synchronized", 4.5), (H4, "synchronized", 0.0)]},
    ),
    "ice.dat": (
        f"{ICE_HEADER}\n"
        "1/14/2025|PJM WH DA|Peak Futures|6/1/2026|PJC|F||55.40|0.1\n"
        "1/14/2025|PJM WH DA|Peak Futures APO|6/1/2026|PJF|F||99.00|0.1\n"
        "1/14/2025|PJM WH DA|Options|6/1/2026|PJC|C|50|7.00|0.1\n"
        "1/14/2025|PJM Duquesne DA Off-Peak|Off-Peak Futures|7/1/2026|PQD|F||33.10|\n"
        "1/14/2025|PJM PSEG Zone DA|Peak Futures|7/1/2026|PSA|F||61.25|\n"
        "1/14/2025|PJM PEPCO MD DA|Peak Futures|7/1/2026|PCR|F||98.00|\n"
        "1/14/2025|PJM PEPCO DA + Congestion|Peak Futures|7/1/2026|PPA|F||97.00|\n"
        "1/14/2025|PJM Penn Power DA|Peak Futures|7/1/2026|PEP|F||96.00|\n"
        "1/14/2025|Henry|NG Futures|6/1/2026|H|F||3.456|\n"
        "1/14/2025|Eastern Gas-South|NG Basis|7/1/2026|DOM|F||-0.95|\n",
        {
            "power_futures": [
                (TRADED, "DUQ", JULY, "off_peak", 33.1),
                (TRADED, "PSEG", JULY, "on_peak", 61.25),
                (TRADED, "WESTERN HUB", JUNE, "on_peak", 55.4),
            ],
            "gas_futures": [
                (TRADED, "DOMINION_SOUTH", JULY, "basis", -0.95),
                (TRADED, "HENRY", JUNE, "outright", 3.456),
            ],
        },
    ),
    "cme.csv": (
        "PRODUCT SYMBOL,CONTRACT MONTH,CONTRACT YEAR,CONTRACT DAY,PRODUCT DESCRIPTION,SETTLE,TRADEDATE\n"
        "E4,06,2026,,Western off-peak,38.15,01/14/2025\n"
        "E4,06,2026,02,Western off-peak daily,99.00,01/14/2025\n"
        "NX,07,2026,,M3 basis,-.4100,01/14/2025\n"
        "XX,07,2026,,Something else,1.5,01/14/2025\n",
        {
            "power_futures": [(TRADED, "WESTERN HUB", JUNE, "off_peak", 38.15)],
            "gas_futures": [(TRADED, "TETCO_M3", JULY, "basis", -0.41)],
        },
    ),
    "ice_natgas.csv": (
        'Price hub,Trade date,Delivery start date,"Delivery \nend date",High price $/MMBtu,'
        "Low price $/MMBtu,Wtd avg price $/MMBtu\n"
        "Henry,1/15/2021,1/16/2021,1/17/2021,2.9,2.7,2.8\n"
        "Malin,1/15/2021,1/16/2021,1/17/2021,3.9,3.7,3.8\n"
        "Chicago Citygates,1/14/2021,1/15/2021,1/15/2021,2.6,2.4,2.55\n",
        {
            "gas_spot": [
                (date(2021, 1, 15), "CHICAGO", 2.55),
                (date(2021, 1, 16), "HENRY", 2.8),
                (date(2021, 1, 17), "HENRY", 2.8),
            ]
        },
    ),
    "fred.csv": (
        "observation_date,DHHNGSP\n2021-01-21,2.51\n2021-01-22,2.62\n2021-01-25,2.73\n",
        {
            "gas_spot": [
                (date(2021, 1, day), "HENRY", price)
                for day, price in ((22, 2.51), (23, 2.62), (24, 2.62), (25, 2.62), (26, 2.73))
            ]
        },
    ),
    "eia_lmp.csv": (
        "PJM Hourly Real-Time Locational Marginal Prices for Zones\nSource: EIA\n"
        "UTC Timestamp (Interval Ending),Local Timestamp Eastern Time (Interval Beginning),"
        '"American Electric Power Co., Inc LMP",PJM Total LMP,'
        '"American Electric Power Co., Inc (Congestion)",'
        '"American Electric Power Co., Inc (Loss)"\n'
        "2021-01-13 05:00:00,2021-01-12 23:00:00,24.5,25.5,-0.75,0.25\n"
        "2021-01-13 06:00:00,2021-01-13 00:00:00,22.5,23.5,0.5,-0.25\n",
        {
            "lmp": [
                (H4, "AEP", "RT", 24.5, -0.75, 0.25),
                (H4, "PJM-RTO", "RT", 25.5, None, None),
                (H5, "AEP", "RT", 22.5, 0.5, -0.25),
                (H5, "PJM-RTO", "RT", 23.5, None, None),
            ]
        },
    ),
    "gridstatus.csv": (
        "Interval Start,Market,Location Id,Location Name,LMP,Congestion,Loss\n"
        "2021-01-12 23:00:00-05:00,DAY_AHEAD_HOURLY,51292,BGE,33.5,2.5,0.75\n"
        "2021-01-13 00:00:00-05:00,REAL_TIME_HOURLY,51292,BGE,29.5,-1.5,0.5\n",
        {"lmp": [(H4, "BGE", "DA", 33.5, 2.5, 0.75), (H5, "BGE", "RT", 29.5, -1.5, 0.5)]},
    ),
    "data_miner.json": (
        json.dumps(
            {
                "links": [],
                "items": [
                    {
                        "datetime_beginning_utc": "2021-01-13T04:00:00.000",
                        "datetime_beginning_ept": "2021-01-12T23:00:00",
                        "pnode_id": 51288,
                        "pnode_name": "WESTERN HUB",
                        "voltage": None,
                        "total_lmp_rt": 26.125,
                        "congestion_price_rt": -1.5,
                        "marginal_loss_price_rt": 0,
                        "row_is_current": True,
                        "version_nbr": 1,
                    }
                ],
                "totalRows": 1,
            },
            indent=1,
        ),
        {"lmp": [(H4, "WESTERN HUB", "RT", 26.125, -1.5, 0.0)]},
    ),
    "eia.json": (
        json.dumps(
            {
                "response": {
                    "total": "2",
                    "frequency": "daily",
                    "data": [
                        {"period": "2021-01-13", "series": "RNGWHHD", "value": "2.815"},
                        {"period": "2021-01-12", "series": "RNGWHHD", "value": "2.705"},
                    ],
                }
            },
            indent=1,
        ),
        {"gas_spot": [(date(2021, 1, 13), "HENRY", 2.705), (date(2021, 1, 14), "HENRY", 2.815)]},
    ),
}
